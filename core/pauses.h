#ifndef CORE_PAUSES_H_
#define CORE_PAUSES_H_

#include <string>

#include "core/stream/roster.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::core {

// Such as "paused until 2024-05-01T12:00:00Z". See Roster::Pause for `until`.
std::string PauseText(Nanos until);

// Gives the roster's paused sensors and covariates that state, and shares their weight out.
void ShowPauses(const Roster& roster, v1::Reputation* reputation);

}  // namespace fusion::core

#endif  // CORE_PAUSES_H_
