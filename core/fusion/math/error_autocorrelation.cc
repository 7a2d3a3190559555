#include "core/fusion/math/error_autocorrelation.h"

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void ErrorAutocorrelation::Save(state::v1::Persistence* state) const {
  state->set_last(last_);
  state->set_squares(squares_);
  state->set_jumps(jumps_);
}

void ErrorAutocorrelation::Load(const state::v1::Persistence& state) {
  last_ = state.last();
  squares_ = state.squares();
  jumps_ = state.jumps();
}

}  // namespace fusion::core
