#include "client/advice/label_period.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "client/advice/sample.h"
#include "client/table/bytes.h"
#include "client/table/period.h"
#include "core/model/errors.h"

namespace fusion::advice {
namespace {

struct LevelStep {
  core::Nanos time;
  // The median of the sensors.
  double level;
  double label;
};

// Empty if the labels change in most steps.
absl::StatusOr<std::vector<LevelStep>> ReadLevels(const table::Table& table) {
  constexpr size_t kMostSteps = size_t{1} << 17;
  constexpr size_t kFewestToJudge = 256;
  std::vector<LevelStep> steps;
  size_t changes = 0;
  double label = core::kMissing;
  const auto restless = [&] {
    return steps.size() >= kFewestToJudge && 4 * changes > 3 * steps.size();
  };
  const absl::Status status = table.ForEachRow([&](const table::Row& row) {
    steps.push_back(
        {row.time, Quantile(row.values.first(table.outline().sensors.size()), 0.5), row.label});
    if (!std::isnan(row.label) && std::exchange(label, row.label) != row.label) ++changes;
    return steps.size() == kMostSteps || restless() ? table::Enough() : absl::OkStatus();
  });
  if (!status.ok() && status != table::Enough()) return status;
  if (restless()) steps.clear();
  return steps;
}

core::Nanos TimeBetweenChanges(const std::vector<LevelStep>& steps) {
  std::vector<core::Nanos> intervals;
  const LevelStep* last = nullptr;
  for (const LevelStep& step : steps) {
    if (std::isnan(step.label) || (last != nullptr && step.label == last->label)) continue;
    if (last != nullptr) intervals.push_back(step.time - last->time);
    last = &step;
  }
  if (intervals.empty()) return 0;
  std::ranges::sort(intervals);
  return intervals[intervals.size() / 2];
}

double MeanLevel(const std::vector<LevelStep>& steps, core::Nanos start, core::Nanos end) {
  double sum = 0;
  double count = 0;
  for (auto step = std::ranges::lower_bound(steps, start, {}, &LevelStep::time);
       step != steps.end() && step->time < end; ++step) {
    sum += std::isnan(step->level) ? 0 : step->level;
    count += std::isnan(step->level) ? 0 : 1;
  }
  return sum / count;
}

// The share of the labels' variance that a line through these levels leaves.
double Unexplained(const std::vector<double>& labels, const std::vector<double>& levels,
                   int fewest) {
  const double correlation = Correlation(labels, levels, fewest);
  return 1 - correlation * correlation;
}

}  // namespace

absl::StatusOr<std::optional<core::Nanos>> FindLabelPeriod(const table::Table& table) {
  if (table.outline().label.empty()) return std::nullopt;
  FUSION_ASSIGN_OR_RETURN(const std::vector<LevelStep> steps, ReadLevels(table));
  const core::Nanos period = TimeBetweenChanges(steps);
  if (period < 2 * table.outline().step) return std::nullopt;

  // One entry for each period that has a label.
  std::vector<double> labels;
  std::vector<double> means;
  std::vector<double> instants;
  std::vector<double> centred_means;
  size_t repeats = 0;
  size_t conflicts = 0;
  core::Nanos start = -1;
  for (const LevelStep& step : steps) {
    if (std::isnan(step.label)) continue;
    if (std::exchange(start, step.time / period * period) == step.time / period * period) {
      ++(step.label == labels.back() ? repeats : conflicts);
      continue;
    }
    labels.push_back(step.label);
    means.push_back(MeanLevel(steps, start, start + period));
    instants.push_back(step.level);
    centred_means.push_back(MeanLevel(steps, step.time - period / 2, step.time + period / 2));
  }
  if (conflicts > 0) return std::nullopt;
  // A label that stands on all steps of its period is evidence by itself. A lone one is not, and
  // any mean has less noise than one reading, so it must also beat a mean around the label.
  const bool held = 2 * repeats >= labels.size();
  const int fewest = held ? 5 : 20;
  const double left = Unexplained(labels, means, fewest);
  const bool follows_means = left < 0.5 &&
                             left < (held ? 0.8 : 0.5) * Unexplained(labels, instants, fewest) &&
                             left < (held ? 0.8 : 0.5) * Unexplained(labels, centred_means, fewest);
  return follows_means ? std::optional(period) : std::nullopt;
}

absl::StatusOr<bool> LabelsDifferWithin(const table::Table& table, core::Nanos period) {
  core::Nanos last_start = -1;
  double first = 0;
  bool differ = false;
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    if (std::isnan(row.label)) return absl::OkStatus();
    const core::Nanos start = table::PeriodOf(row.time, period, table.outline().zone).start;
    if (std::exchange(last_start, start) != start) first = row.label;
    differ = differ || row.label != first;
    return absl::OkStatus();
  }));
  return differ;
}

}  // namespace fusion::advice
