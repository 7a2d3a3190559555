#include "core/selection/selection_settings.h"

#include <cmath>
#include <map>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/entropy/symbol_column.h"
#include "core/model/errors.h"
#include "core/selection/select_sensors.h"

namespace fusion::core {
namespace {

void FillSelectionDefaults(v1::Preset preset, v1::SelectionSettings& settings) {
  if (!settings.has_enabled()) settings.set_enabled(true);
  if (settings.estimator() == v1::ESTIMATOR_UNSPECIFIED) {
    settings.set_estimator(preset == v1::PRESET_PAPER ? v1::ESTIMATOR_LZ78 : v1::ESTIMATOR_CONTEXT);
  }
  if (settings.algorithm() == v1::ALGORITHM_UNSPECIFIED) {
    settings.set_algorithm(v1::ALGORITHM_GREEDY);
  }
  if (!settings.has_window_steps()) settings.set_window_steps(4096);
  if (!settings.has_interval_steps()) settings.set_interval_steps(settings.window_steps());
  if (!settings.has_levels()) settings.set_levels(4);
  if (!settings.has_min_share_left()) settings.set_min_share_left(0.25);
  if (!settings.has_max_lag()) settings.set_max_lag(16);
  if (!settings.has_block_length()) settings.set_block_length(3);
  if (!settings.has_draws()) settings.set_draws(1);
  if (!settings.has_target_share()) settings.set_target_share(0.95);
}

absl::Status CheckSelectionRanges(const v1::SelectionSettings& settings) {
  absl::Status status;
  const auto check = [&](const char* key, auto value, int64_t low, int64_t high) {
    if (value >= low && value <= high) return;
    status.Update(
        InvalidSetting(absl::StrCat("selection.", key),
                       absl::StrCat("must be from ", low, " to ", high, ", not ", value)));
  };
  constexpr int64_t kBillion = 1'000'000'000;
  check("window_steps", settings.window_steps(), kFewestStepsToJudge, kMostStepsToJudge);
  check("interval_steps", settings.interval_steps(), 1, kBillion);
  check("levels", settings.levels(), 2, Quantiser::kMaxLevels);
  if (settings.has_max_selected()) check("max_selected", settings.max_selected(), 1, kBillion);
  check("min_gain_bits", settings.min_gain_bits(), 0, 64);
  check("min_share_left", settings.min_share_left(), 0, 1);
  check("max_lag", settings.max_lag(), 0, SymbolColumn::kMaxLag);
  check("block_length", settings.block_length(), 1, 32);
  check("keep_probability", settings.keep_probability(), 0, 1);
  check("draws", settings.draws(), 1, 1000);
  check("target_share", settings.target_share(), 0, 1);
  check("budget", settings.budget(), 0, kBillion * kBillion);
  return status;
}

absl::Status CheckSelectionMethod(const v1::SelectionSettings& settings) {
  if (!v1::Estimator_IsValid(settings.estimator())) {
    return InvalidSetting("selection.estimator", "must be context, lz78, first-order or block");
  }
  if (!v1::Algorithm_IsValid(settings.algorithm())) {
    return InvalidSetting("selection.algorithm",
                          "must be greedy, least-entropy, random or exhaustive");
  }
  if (!Quantiser::ValidEdges(settings.edges())) {
    return InvalidSetting("selection.edges", "must be at most 15 finite numbers, in rising order");
  }
  if (settings.has_max_selected()) return absl::OkStatus();
  if (settings.algorithm() == v1::ALGORITHM_LEAST_ENTROPY) {
    return InvalidSetting("selection.algorithm", "least-entropy needs max_selected, from 1 up");
  }
  if (settings.algorithm() == v1::ALGORITHM_RANDOM && !settings.has_keep_probability()) {
    return InvalidSetting("selection.algorithm",
                          "random needs keep_probability, from 0 to 1, or max_selected, from 1 up");
  }
  return absl::OkStatus();
}

absl::Status CheckPinsAndCosts(const v1::SelectionSettings& settings) {
  const std::map<std::string, double> costs(settings.costs().begin(), settings.costs().end());
  for (const auto& [name, cost] : costs) {
    if (std::isfinite(cost) && cost > 0) continue;
    return InvalidSetting("selection.costs",
                          absl::StrCat("must be above 0, not ", cost, " for ", Quoted(name)));
  }
  const std::set<std::string> pinned(settings.pin().begin(), settings.pin().end());
  for (const std::string& name : settings.exclude()) {
    if (!pinned.contains(name)) continue;
    return InvalidSetting("selection.exclude",
                          absl::StrCat("names ", Quoted(name), ", a pinned sensor"));
  }
  if (settings.has_max_selected() && pinned.size() > settings.max_selected()) {
    return InvalidSetting("selection.max_selected",
                          absl::StrCat("must be at least ", pinned.size(), ", the number of pins"));
  }
  double pinned_cost = 0;
  for (const std::string& name : pinned) pinned_cost += SensorCost(settings, name);
  if (settings.has_budget() && pinned_cost > settings.budget() * (1 + 1e-12)) {
    return InvalidSetting("selection.budget",
                          absl::StrCat("must be at least ", pinned_cost, ", the cost of the pins"));
  }
  return absl::OkStatus();
}

absl::Status UnknownSensor(const char* key, const std::string& name,
                           std::span<const std::string> names) {
  constexpr size_t kListed = 20;
  std::string known = names.empty() ? "there are no sensors yet" : "the sensors are ";
  for (size_t i = 0; i < std::min(names.size(), kListed); ++i) {
    absl::StrAppend(&known, i == 0 ? "" : ", ", Quoted(names[i]));
  }
  if (names.size() > kListed) absl::StrAppend(&known, " and ", names.size() - kListed, " more");
  return InvalidSetting(key, absl::StrCat("names an unknown sensor, ", Quoted(name), "; ", known));
}

}  // namespace

absl::Status CheckSensorNames(const v1::SelectionSettings& settings,
                              std::span<const std::string> names) {
  const std::set<std::string> known(names.begin(), names.end());
  for (const std::string& name : settings.pin()) {
    if (!known.contains(name)) return UnknownSensor("selection.pin", name, names);
  }
  for (const std::string& name : settings.exclude()) {
    if (!known.contains(name)) return UnknownSensor("selection.exclude", name, names);
  }
  for (const auto& [name, cost] : settings.costs()) {
    if (!known.contains(name)) return UnknownSensor("selection.costs", name, names);
  }
  return absl::OkStatus();
}

double SensorCost(const v1::SelectionSettings& settings, const std::string& name) {
  const auto found = settings.costs().find(name);
  return found == settings.costs().end() ? 1 : found->second;
}

absl::Status ResolveSelectionSettings(v1::GroupSettings* settings) {
  FillSelectionDefaults(settings->preset(), *settings->mutable_selection());
  FUSION_RETURN_IF_ERROR(CheckSelectionRanges(settings->selection()));
  FUSION_RETURN_IF_ERROR(CheckSelectionMethod(settings->selection()));
  return CheckPinsAndCosts(settings->selection());
}

}  // namespace fusion::core
