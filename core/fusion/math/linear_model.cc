#include "core/fusion/math/linear_model.h"

#include <algorithm>
#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void LinearModel::Save(state::v1::LinearModel* state) const {
  state->mutable_slopes()->Assign(slopes.begin(), slopes.end());
  state->set_intercept(intercept);
  state->set_target_mean(target_mean);
  state->set_explained(explained);
}

absl::Status LinearModel::Load(const state::v1::LinearModel& state, int columns) {
  if (!state.slopes().empty() && state.slopes_size() != columns) {
    return absl::DataLossError("a regression does not fit its inputs");
  }
  slopes.assign(state.slopes().begin(), state.slopes().end());
  intercept = state.intercept();
  target_mean = state.target_mean();
  explained = std::clamp(state.explained(), 0.0, 1.0);
  return absl::OkStatus();
}

// The line's means in the two classes lie `explained` apart, and its variance within a class is
// explained (1 - explained) times the target's. So the log-odds follow from the moments alone, and
// unlike a logistic regression that is learned online, do not depend on the samples' order.
double Discriminant(double line, double rate, double explained, double credence) {
  rate = std::clamp(rate, 1e-6, 1 - 1e-6);
  const double midpoint = rate + explained * (0.5 - rate);
  const double evidence = (line - midpoint) / ((1 + 1e-6 - explained) * rate * (1 - rate));
  return rate / (rate + (1 - rate) * std::exp(std::clamp(-credence * evidence, -30.0, 30.0)));
}

}  // namespace fusion::core
