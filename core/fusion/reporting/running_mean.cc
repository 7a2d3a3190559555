#include "core/fusion/reporting/running_mean.h"

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void RunningMean::Save(state::v1::RunningMean* state) const {
  state->set_steps(steps_);
  state->set_sum(sum_);
  state->set_recent_steps(recent_steps_);
  state->set_recent_sum(recent_sum_);
}

void RunningMean::Load(const state::v1::RunningMean& state) {
  steps_ = state.steps();
  sum_ = state.sum();
  recent_steps_ = std::max(0.0, state.recent_steps());
  recent_sum_ = state.recent_sum();
}

}  // namespace fusion::core
