#include "core/model/time.h"

#include <algorithm>

#include "absl/time/time.h"

namespace fusion::core {

Nanos ToNanos(const google::protobuf::Duration& duration) {
  constexpr int64_t kCentury = int64_t{100} * 365 * 24 * 3600;
  return std::clamp(duration.seconds(), -kCentury, kCentury) * kSecond + duration.nanos();
}

google::protobuf::Duration ToDuration(Nanos nanos) {
  google::protobuf::Duration duration;
  duration.set_seconds(nanos / kSecond);
  duration.set_nanos(static_cast<int32_t>(nanos % kSecond));
  return duration;
}

std::string FormatTime(Nanos time) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E*SZ", absl::FromUnixNanos(time), absl::UTCTimeZone());
}

std::string FormatDuration(Nanos nanos) {
  return nanos == 0 ? "0s" : absl::FormatDuration(absl::Nanoseconds(nanos));
}

}  // namespace fusion::core
