// Times and durations as messages and as text.

#ifndef CORE_MODEL_TIME_H_
#define CORE_MODEL_TIME_H_

#include <google/protobuf/duration.pb.h>

#include <string>

#include "core/model/step.h"

namespace fusion::core {

// A duration beyond 100 years reads as 100 years, so sums of a few never overflow.
Nanos ToNanos(const google::protobuf::Duration& duration);
google::protobuf::Duration ToDuration(Nanos nanos);

// Such as "2004-03-01T00:02:00Z", with as many decimals as the time needs.
std::string FormatTime(Nanos time);
// Such as "2m" or "1.5s".
std::string FormatDuration(Nanos nanos);

}  // namespace fusion::core

#endif  // CORE_MODEL_TIME_H_
