#include "core/fusion/reporting/recent_errors.h"

#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

std::vector<double> NormalOffsets(const v1::FusionSettings& settings) {
  const double half_width = NormalHalfWidth(settings.interval_level());
  std::vector<double> offsets = {-half_width, half_width};
  for (const double level : settings.quantiles()) {
    offsets.push_back(std::copysign(NormalHalfWidth(std::abs(2 * level - 1)), level - 0.5));
  }
  return offsets;
}

void RecentErrors::Configure(const v1::FusionSettings& settings) {
  window_.SetLevel(settings.interval_level());
  normal_offsets_ = NormalOffsets(settings);
}

void RecentErrors::Predict(const StepInputs& /*step*/, const Answer& /*answer*/,
                           std::span<double> offsets) const {
  for (size_t i = 0; i < offsets.size(); ++i) {
    offsets[i] = normal_offsets_[i] / normal_offsets_[1] * window_.quantile();
  }
}

void RecentErrors::Save(state::v1::Fuser* state) const { window_.Save(state->mutable_errors()); }

absl::Status RecentErrors::Load(const state::v1::Fuser& state) {
  return window_.Load(state.errors());
}

}  // namespace fusion::core
