#include "core/fusion/families/residual_corrector.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Those before the traces of the consensus.
constexpr int kPlainInputs = 8;

}  // namespace

ResidualCorrector::ResidualCorrector(Options options)
    : options_(options),
      ridge_(options.half_life, options.reads_consensus ? kInputs : kPlainInputs) {}

ResidualCorrector::Inputs ResidualCorrector::Observe(double estimate, double consensus,
                                                     double newest_label) {
  if (traces_.empty()) {
    traces_.assign(4, estimate);
    traces_.resize(8, consensus);
  }
  Inputs inputs = {};
  for (int i = 0; i < 4; ++i) {
    inputs[i] = traces_[i] - estimate;
    traces_[i] += tuning::kTraceShares[i] * (estimate - traces_[i]);
    traces_[4 + i] += tuning::kTraceShares[i] * (consensus - traces_[4 + i]);
    if (options_.reads_consensus) inputs[8 + i] = traces_[4 + i];
  }
  for (int i = 0; i < 3; ++i) inputs[4 + i] = residuals_[i];
  inputs[7] = newest_label - estimate;
  return inputs;
}

double ResidualCorrector::Correct(double estimate, const Inputs& inputs) const {
  std::array<double, kInputs> wide;
  std::copy(inputs.begin(), inputs.end(), wide.begin());
  return estimate + (options_.clips_inputs
                         ? ridge_.PredictClipped(wide, tuning::kClippedTraceDeviations)
                         : ridge_.Predict(wide));
}

void ResidualCorrector::Learn(double estimate, const Inputs& inputs, double label, bool newest) {
  std::array<double, kInputs> wide;
  std::copy(inputs.begin(), inputs.end(), wide.begin());
  const double residual = label - estimate;
  ridge_.Learn(wide, residual);
  if (!newest) return;
  for (int i = 0; i < 3; ++i) {
    residuals_[i] += tuning::kResidualShares[i] * (residual - residuals_[i]);
  }
}

void ResidualCorrector::Save(state::v1::Refiner* state) const {
  state->mutable_traces()->Assign(traces_.begin(), traces_.end());
  state->mutable_residuals()->Assign(residuals_.begin(), residuals_.end());
  ridge_.Save(state->mutable_ridge());
}

absl::Status ResidualCorrector::Load(const state::v1::Refiner& state) {
  if ((state.traces_size() != 0 && state.traces_size() != 8) ||
      state.residuals_size() != std::ssize(residuals_)) {
    return absl::DataLossError("its traces are incomplete");
  }
  traces_.assign(state.traces().begin(), state.traces().end());
  std::copy(state.residuals().begin(), state.residuals().end(), residuals_.begin());
  return ridge_.Load(state.ridge(), ridge_.inputs());
}

}  // namespace fusion::core
