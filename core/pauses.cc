#include "core/pauses.h"

#include "core/model/time.h"

namespace fusion::core {

std::string PauseText(Nanos until) {
  return "paused until " + (until == 0 ? "it is resumed" : FormatTime(until));
}

void ShowPauses(const Roster& roster, v1::Reputation* reputation) {
  if (roster.pauses().empty()) return;
  const auto show = [&](auto& subject) {
    const auto pause = roster.pauses().find(roster.names().Find(subject.name()).value_or(-1));
    if (pause == roster.pauses().end()) return false;
    subject.set_state(v1::SENSOR_STATE_PAUSED);
    subject.set_reason(PauseText(pause->second.until));
    subject.set_since_ns(pause->second.since);
    return true;
  };
  for (v1::Covariate& covariate : *reputation->mutable_covariates()) show(covariate);
  double total = 0;
  for (v1::SensorReputation& sensor : *reputation->mutable_sensors()) {
    if (show(sensor)) sensor.set_weight(0);
    total += sensor.weight();
  }
  for (v1::SensorReputation& sensor : *reputation->mutable_sensors()) {
    if (total > 0) sensor.set_weight(sensor.weight() / total);
  }
}

}  // namespace fusion::core
