#include "core/fusion/calibration/calibrator.h"

#include <cmath>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

double PooledWeight(const Calibration& calibration) { return calibration.SignalToNoise() + 1e-9; }

}  // namespace

void Calibrator::Reset(SensorId id) {
  if (id >= slots()) calibrations_.resize(id + 1);
  calibrations_[id] = {};
}

void Calibrator::Learn(double label, uint64_t count, double tolerance,
                       absl::FunctionRef<double(SensorId)> jitter_of, std::span<double> values) {
  for (SensorId id = 0; id < slots(); ++id) {
    if (std::isnan(values[id])) continue;
    Calibration& calibration = calibrations_[id];
    const bool usual = calibration.Learn(values[id], label, tolerance);
    if (!usual) values[id] = kMissing;
    if (!usual || calibration.young()) calibration.Review(jitter_of(id));
  }
  if (count % tuning::kCalibrationReviewPeriod != 0) return;
  for (SensorId id = 0; id < slots(); ++id) {
    if (calibrations_[id].known()) calibrations_[id].Review(jitter_of(id));
  }
}

double Calibrator::Pooled(std::span<const double> values) const {
  double mass = 0;
  double sum = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    const Calibration& calibration = calibrations_[id];
    if (std::isnan(values[id]) || !calibration.known()) continue;
    const double weight = PooledWeight(calibration);
    mass += weight;
    sum += weight * calibration.lasting().Fitted(values[id]);
  }
  return mass == 0 ? kMissing : sum / mass;
}

std::vector<double> Calibrator::PooledWeights() const {
  std::vector<double> weights(slots());
  std::ranges::transform(calibrations_, weights.begin(), PooledWeight);
  return weights;
}

void Calibrator::Save(state::v1::Fuser* state) const {
  for (const Calibration& calibration : calibrations_) calibration.Save(state->add_calibrations());
}

absl::Status Calibrator::Load(const state::v1::Fuser& state, int slots) {
  if (state.calibrations_size() != slots) {
    return absl::DataLossError("its calibrations do not fit the number of sensors");
  }
  calibrations_.resize(slots);
  for (SensorId id = 0; id < slots; ++id) calibrations_[id].Load(state.calibrations(id));
  return absl::OkStatus();
}

}  // namespace fusion::core
