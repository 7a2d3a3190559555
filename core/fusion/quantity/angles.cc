#include "core/fusion/quantity/angles.h"

#include <cmath>
#include <numbers>

#include "core/fusion/math/wrap.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

ReadingFilter Angles::Configure(const ReadingFilter& reported) {
  filter_ = reported;
  return {};
}

double Angles::Nearest(double angle, double target) const {
  angle = std::fmod(angle, period_);
  return angle + period_ * std::round((target - angle) / period_);
}

Step Angles::ToPlain(const Step& step) {
  values_.assign(step.values.begin(), step.values.end());
  const double radians = 2 * std::numbers::pi / period_;
  double sines = 0;
  double cosines = 0;
  for (double& value : values_) {
    if (!filter_.Allows(value)) value = kMissing;
    if (std::isnan(value)) continue;
    sines += std::sin(radians * value);
    cosines += std::cos(radians * value);
  }
  if (sines != 0 || cosines != 0) mean_ = Nearest(std::atan2(sines, cosines) / radians, mean_);
  for (double& value : values_) value = Nearest(value, mean_);
  return {step.index, step.time, values_, step.held};
}

void Angles::FromPlain(Decision* decision) {
  MoveDecision(Wrapped(decision->value, period_), decision);
}

void Angles::Save(state::v1::Fuser* state) const { state->set_mean_angle(mean_); }

absl::Status Angles::Load(const state::v1::Fuser& state, int /*slots*/) {
  mean_ = state.mean_angle();
  return absl::OkStatus();
}

}  // namespace fusion::core
