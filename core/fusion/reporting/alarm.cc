#include "core/fusion/reporting/alarm.h"

#include <algorithm>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Alarm::Configure(const v1::FusionSettings& settings) {
  threshold_ = settings.alarm().threshold();
  hysteresis_ = settings.alarm().hysteresis();
}

void Alarm::Complete(const Screened& /*screened*/, const StepInputs& /*step*/,
                     const Answer& /*answer*/, Decision* decision) {
  decision->value = std::clamp(decision->value, 0.0, 1.0);
  raised_ = decision->value >= threshold_ - (raised_ ? hysteresis_ : 0);
  decision->alarm = raised_;
}

void Alarm::Save(state::v1::Fuser* state) const { state->set_alarm(raised_); }

absl::Status Alarm::Load(const state::v1::Fuser& state) {
  raised_ = state.alarm();
  return absl::OkStatus();
}

}  // namespace fusion::core
