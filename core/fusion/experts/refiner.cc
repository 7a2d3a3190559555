#include "core/fusion/experts/refiner.h"

#include <algorithm>
#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// How much of each step a trace takes in.
constexpr std::array<double, 4> kTraceShares = {1, 0.25, 1.0 / 32, 1.0 / 256};
constexpr std::array<double, 3> kResidualShares = {1, 0.25, 1.0 / 32};
// The traces of the consensus come last, and serve only in a detection.
constexpr int kMeasurementInputs = 8;
// After a jump, the past is no guide: an input counts for no more than this many deviations.
constexpr double kTamedDeviations = 6;

}  // namespace

Refiner::Refiner(bool detection)
    : detection_(detection),
      ridge_(detection ? 50000 : 3000, detection ? kInputs : kMeasurementInputs) {}

Refiner::Inputs Refiner::Observe(double estimate, double consensus, double newest_label) {
  if (traces_.empty()) {
    traces_.assign(4, estimate);
    traces_.resize(8, consensus);
  }
  Inputs inputs = {};
  for (int i = 0; i < 4; ++i) {
    inputs[i] = traces_[i] - estimate;
    traces_[i] += kTraceShares[i] * (estimate - traces_[i]);
    traces_[4 + i] += kTraceShares[i] * (consensus - traces_[4 + i]);
    if (detection_) inputs[8 + i] = traces_[4 + i];
  }
  for (int i = 0; i < 3; ++i) inputs[4 + i] = residuals_[i];
  inputs[7] = newest_label - estimate;
  return inputs;
}

double Refiner::Refine(double estimate, const Inputs& inputs) const {
  std::array<double, kInputs> wide;
  std::copy(inputs.begin(), inputs.end(), wide.begin());
  return estimate +
         (detection_ ? ridge_.Predict(wide) : ridge_.PredictTamed(wide, kTamedDeviations));
}

void Refiner::Learn(double estimate, const Inputs& inputs, double label, bool newest) {
  std::array<double, kInputs> wide;
  std::copy(inputs.begin(), inputs.end(), wide.begin());
  const double residual = label - estimate;
  ridge_.Learn(wide, residual);
  if (!newest) return;
  for (int i = 0; i < 3; ++i) residuals_[i] += kResidualShares[i] * (residual - residuals_[i]);
}

void Refiner::Save(state::v1::Refiner* state) const {
  state->mutable_traces()->Assign(traces_.begin(), traces_.end());
  state->mutable_residuals()->Assign(residuals_.begin(), residuals_.end());
  ridge_.Save(state->mutable_ridge());
}

absl::Status Refiner::Load(const state::v1::Refiner& state) {
  if ((state.traces_size() != 0 && state.traces_size() != 8) ||
      state.residuals_size() != std::ssize(residuals_)) {
    return absl::DataLossError("its traces are incomplete");
  }
  traces_.assign(state.traces().begin(), state.traces().end());
  std::copy(state.residuals().begin(), state.residuals().end(), residuals_.begin());
  return ridge_.Load(state.ridge(), ridge_.inputs());
}

}  // namespace fusion::core
