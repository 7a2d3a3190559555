#include "core/fusion/math/known_range.h"

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void KnownRange::Save(state::v1::KnownRange* state) const {
  state->set_count(count_);
  state->set_low(low_);
  state->set_high(high_);
  state->set_young_low(young_low_);
  state->set_young_high(young_high_);
}

void KnownRange::Load(const state::v1::KnownRange& state) {
  count_ = state.count();
  low_ = state.low();
  high_ = std::max(low_, state.high());
  young_low_ = state.young_low();
  young_high_ = std::max(young_low_, state.young_high());
}

}  // namespace fusion::core
