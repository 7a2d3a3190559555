#include "core/fusion/calibration/mean_labels.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void MeanLabels::Reset(SensorId id) {
  slots_ = std::max(slots_, id + 1);
  if (lines_.empty()) return;
  lines_.resize(slots_);
  lines_[id] = {};
}

void MeanLabels::Begin() {
  steps_ = 0;
  periods_.assign(slots_, {});
}

void MeanLabels::Add(std::span<const double> values) {
  ++steps_;
  for (SensorId id = 0; id < slots_; ++id) {
    if (std::isnan(values[id])) continue;
    Period& period = periods_[id];
    const double offset = values[id] - period.mean;
    period.mean += offset / ++period.count;
    period.squares += offset * (values[id] - period.mean);
  }
}

bool MeanLabels::Compares(const Period& period) const {
  return period.count > 0 && period.count >= tuning::kLeastPeriodCoverage * steps_;
}

std::vector<double> MeanLabels::Means() const {
  std::vector<double> means(slots_, kMissing);
  for (SensorId id = 0; id < slots_; ++id) {
    if (Compares(periods_[id])) means[id] = periods_[id].mean;
  }
  return means;
}

void MeanLabels::Fit(double mean) {
  lines_.resize(slots_);
  for (SensorId id = 0; id < slots_; ++id) {
    Period& period = periods_[id];
    if (!Compares(period)) continue;
    LineFit& line = lines_[id];
    line.Add(period.mean, mean, KeepFor(tuning::kPeriodLineHalfLife));
    // Until the periods' means have varied as much as one period does within, or explain the
    // labels, the slope stays near 1, or for a sensor that plainly has other units near the means'
    // ratio.
    const double ratio = line.mean_truth() / line.mean_reading();
    const bool other_units = std::isnormal(ratio) && std::abs(std::log(std::abs(ratio))) >
                                                         std::log(tuning::kOtherUnitsRatio);
    period.slope = line.SlopeNear(other_units ? ratio : 1,
                                  (1 - line.Explained()) * period.squares / period.count);
    period.weight = line.has_gain() ? line.Explained() + 1e-9 : tuning::kTrackingShare;
  }
}

MeanLabels::Swing MeanLabels::SwingAt(std::span<const double> values) const {
  double mass = 0;
  double sum = 0;
  double squares = 0;
  int count = 0;
  for (SensorId id = 0; id < slots_; ++id) {
    const Period& period = periods_[id];
    if (period.weight == 0 || std::isnan(values[id])) continue;
    const double swing = period.slope * (values[id] - period.mean);
    mass += period.weight;
    sum += period.weight * swing;
    squares += period.weight * swing * swing;
    ++count;
  }
  if (count == 0) return {};
  const double size = sum / mass;
  return {size,
          count > 1 ? std::sqrt(std::max(0.0, squares / mass - size * size) / (count - 1)) : 0};
}

void MeanLabels::Save(state::v1::Fuser* state) const {
  for (const LineFit& line : lines_) line.Save(state->add_period_lines());
}

absl::Status MeanLabels::Load(const state::v1::Fuser& state, int slots) {
  if (state.period_lines_size() != 0 && state.period_lines_size() != slots) {
    return absl::DataLossError("its lines for mean labels do not fit the sensors");
  }
  slots_ = slots;
  for (const state::v1::LineFit& saved : state.period_lines()) lines_.emplace_back().Load(saved);
  return absl::OkStatus();
}

}  // namespace fusion::core
