#include "core/selection/preparation.h"

#include <algorithm>
#include <optional>
#include <string>

#include "core/model/step.h"
#include "core/selection/selection_settings.h"

namespace fusion::core {
namespace {

double MinGainBits(const v1::SelectionSettings& settings) {
  if (settings.has_min_gain_bits()) return settings.min_gain_bits();
  switch (settings.estimator()) {
    case v1::ESTIMATOR_CONTEXT:
      return 0;  // Its rule is relative: a rare alarm gains few bits, and all are its own.
    case v1::ESTIMATOR_LZ78:
      return 0.05;  // Above the scatter of its gains from one window to the next.
    default:
      return 0.01;
  }
}

}  // namespace

int WindowStepsOf(const SelectionInput& input) {
  size_t steps = 0;
  for (const SensorReadings& sensor : input.sensors) steps = std::max(steps, sensor.values.size());
  return static_cast<int>(std::min<size_t>(steps, input.settings.window_steps()));
}

QuantisedWindow QuantiseWindow(const SelectionInput& input, int steps, const Search& search) {
  QuantisedWindow window;
  for (const SensorReadings& sensor : input.sensors) {
    if (search.Cancelled()) break;
    std::span<const double> values = sensor.values;
    if (std::ssize(values) < steps) {
      std::vector<double>& padded = window.padded.emplace_back(steps - values.size(), kMissing);
      padded.insert(padded.end(), values.begin(), values.end());
      values = padded;
    }
    window.readings.push_back(values.last(steps));
    window.columns.emplace_back(values.last(steps), input.settings.levels(),
                                input.settings.edges());
  }
  return window;
}

Search SearchLimits(const v1::SelectionSettings& settings) {
  Search search = {.min_share_left = settings.min_share_left()};
  if (settings.has_max_selected()) search.max_selected = static_cast<int>(settings.max_selected());
  if (settings.has_budget()) search.budget = settings.budget();
  search.min_gain_bits = MinGainBits(settings);
  return search;
}

std::map<int, v1::DropReason> EnterSensors(const SelectionInput& input,
                                           const std::vector<SymbolColumn>& columns,
                                           Search& search) {
  std::map<std::string, int> waiting;
  for (int i = 0; i < std::ssize(columns); ++i) waiting.emplace(input.sensors[i].name, i);
  const auto take = [&](const std::string& name) -> std::optional<Candidate> {
    const auto entry = waiting.extract(name);
    if (entry.empty()) return std::nullopt;
    return Candidate{.sensor = entry.mapped(), .cost = SensorCost(input.settings, name)};
  };

  std::map<int, v1::DropReason> set_aside;
  for (const std::string& name : input.settings.exclude()) {
    if (const auto excluded = take(name)) set_aside[excluded->sensor] = v1::DROP_REASON_EXCLUDED;
  }
  for (const std::string& name : input.settings.pin()) {
    if (const auto pinned = take(name)) search.pinned.push_back(*pinned);
  }
  const auto enter = [&](const std::string& name, Candidate::Standing standing) {
    std::optional<Candidate> candidate = take(name);
    if (!candidate) return;
    const SymbolColumn& column = columns[candidate->sensor];
    const bool silent = input.sensors[candidate->sensor].silent || column.readings() == 0;
    if (column.steps() >= kFewestStepsToJudge && (silent || column.levels() == 1)) {
      set_aside[candidate->sensor] = silent ? v1::DROP_REASON_SILENT : v1::DROP_REASON_CONSTANT;
      return;
    }
    candidate->standing = standing;
    search.candidates.push_back(*candidate);
  };
  for (const auto& selected : input.previous.selected()) {
    enter(selected.sensor(), Candidate::Standing::kSelected);
  }
  for (const auto& dropped : input.previous.dropped()) {
    enter(dropped.sensor(), Candidate::Standing::kDropped);
  }
  for (const SensorReadings& sensor : input.sensors) enter(sensor.name, Candidate::Standing::kNew);
  return set_aside;
}

}  // namespace fusion::core
