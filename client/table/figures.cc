#include "client/table/figures.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace fusion::table {
namespace {

std::string LagsText(std::vector<int> lags) {
  if (lags.size() == 1) {
    if (lags[0] == 0) return "";
    return absl::StrCat(" (", Counted(std::abs(lags[0]), "step"),
                        lags[0] > 0 ? " behind it)" : " ahead of it)");
  }
  // A sensor cannot be both behind another and ahead of it, but several of its readings can help.
  std::ranges::sort(lags, std::greater<>());
  const auto append = [](std::string* text, int lag) {
    absl::StrAppend(text, lag == 0 ? "at the same step" : Counted(std::abs(lag), "step"),
                    lag > 0   ? " earlier"
                    : lag < 0 ? " later"
                              : "");
  };
  return absl::StrCat(" (its readings ", absl::StrJoin(lags, " and ", append), ")");
}

}  // namespace

std::string Counted(int64_t count, absl::string_view noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::vector<std::pair<std::string, std::string>> ParentsOf(const v1::DroppedSensor& dropped) {
  std::vector<std::pair<std::string, std::string>> parents;
  for (const v1::Parent& parent : dropped.explained_by()) {
    const auto listed = [&](const auto& other) { return other.first == parent.sensor(); };
    if (std::ranges::any_of(parents, listed)) continue;
    std::vector<int> lags;
    for (const v1::Parent& other : dropped.explained_by()) {
      if (other.sensor() == parent.sensor()) lags.push_back(other.lag());
    }
    parents.emplace_back(parent.sensor(), LagsText(std::move(lags)));
  }
  return parents;
}

std::string Figure(double value, bool present) {
  if (!present || !std::isfinite(value)) return "-";
  const double size = std::abs(value);
  return size >= 999.95 && size < 1e9 ? absl::StrFormat("%.0f", value)
                                      : absl::StrFormat("%#.4g", value);
}

std::string CorrectionText(const v1::SensorReputation& sensor) {
  if (!sensor.has_correction()) return "-";
  const v1::Correction& line = sensor.correction();
  return absl::StrCat(Figure(line.slope()), " × reading ", line.intercept() < 0 ? "- " : "+ ",
                      Figure(std::abs(line.intercept())));
}

std::vector<v1::Rival> RivalsOf(const v1::Scorecard& scorecard) {
  std::vector<v1::Rival> rivals(scorecard.rivals().begin(), scorecard.rivals().end());
  if (!rivals.empty()) return rivals;
  const auto add = [&](v1::Method method, double error) -> v1::Rival& {
    v1::Rival& rival = rivals.emplace_back();
    rival.set_method(method);
    rival.set_steps(scorecard.steps());
    rival.set_error(error);
    rival.set_fused(scorecard.fused());
    return rival;
  };
  if (scorecard.has_best_sensor()) {
    add(v1::METHOD_BEST_SENSOR, scorecard.best_sensor()).set_sensor(scorecard.best_sensor_name());
  }
  if (scorecard.has_mean()) add(v1::METHOD_MEAN, scorecard.mean());
  if (scorecard.has_median()) add(v1::METHOD_MEDIAN, scorecard.median());
  std::ranges::stable_sort(rivals, {}, &v1::Rival::error);
  return rivals;
}

double SettledError(const v1::Scorecard& scorecard) {
  // This rival has an answer at all the later steps.
  const auto rival =
      std::ranges::find(scorecard.rivals(), v1::METHOD_NEWEST_LABEL, &v1::Rival::method);
  const bool lower = rival != scorecard.rivals().end() && rival->fused() < 0.8 * scorecard.fused();
  return lower ? rival->fused() : scorecard.fused();
}

std::string SettledErrorText(const v1::Scorecard& scorecard) {
  if (SettledError(scorecard) == scorecard.fused()) return "";
  return absl::StrCat("Without the first steps, before calibration, the fused error is ",
                      Figure(SettledError(scorecard)), ".");
}

absl::string_view MethodText(v1::Method method) {
  switch (method) {
    case v1::METHOD_BEST_SENSOR:
      return "best sensor";
    case v1::METHOD_FITTED_SENSOR:
      return "best sensor with a linear fit";
    case v1::METHOD_MEAN:
      return "plain mean";
    case v1::METHOD_MEDIAN:
      return "plain median";
    case v1::METHOD_NEWEST_LABEL:
      return "newest label, repeated";
    default:
      return "rival that this release does not know";
  }
}

std::string GainText(const v1::Rival& rival) {
  if (rival.fused() == rival.error()) return "the same";
  const double ratio = rival.fused() / rival.error();
  if (ratio >= 10) return "far more";
  // A gain is rounded down.
  const double percent = ratio < 1 ? std::floor(100 * (1 - ratio)) : std::round(100 * (ratio - 1));
  if (percent == 0) return "the same";
  return absl::StrFormat("%.0f%% %s", percent, ratio < 1 ? "less" : "more");
}

absl::string_view ReasonText(v1::Reason reason) {
  switch (reason) {
    case v1::REASON_DISTRUSTED_SENSORS:
      return "only distrusted sensors were left";
    case v1::REASON_OUTSIDE_LEARNED:
      return "the value was far outside all that the labels had shown";
    case v1::REASON_SENSORS_CONFLICT:
      return "the sensors were in open conflict";
    case v1::REASON_REFERENCE_CONFLICT:
      return "the labels contradicted all the sensors";
    default:
      return "the daemon said so, without a reason that this release knows";
  }
}

}  // namespace fusion::table
