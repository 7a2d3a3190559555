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
  // absl::FormatTime reads its pattern anew each time, and a table has a time in every row.
  constexpr Nanos kNanosInDay = kSecond * 24 * 3600;
  const bool before_1970 = time % kNanosInDay < 0;
  const absl::CivilDay date =
      absl::CivilDay(1970, 1, 1) + (time / kNanosInDay - (before_1970 ? 1 : 0));
  const Nanos clock = time % kNanosInDay + (before_1970 ? kNanosInDay : 0);
  std::string text = "0000-00-00T00:00:00.000000000Z";
  const auto write = [&](int last_place, int64_t number) {
    for (; number > 0; number /= 10) text[last_place--] = static_cast<char>('0' + number % 10);
  };
  write(3, date.year());
  write(6, date.month());
  write(9, date.day());
  write(12, clock / kSecond / 3600);
  write(15, clock / kSecond / 60 % 60);
  write(18, clock / kSecond % 60);
  write(28, clock % kSecond);
  text.resize(clock % kSecond == 0 ? 19 : text.find_last_not_of("0Z") + 1);
  text += 'Z';
  return text;
}

std::string FormatDuration(Nanos nanos) {
  return nanos == 0 ? "0s" : absl::FormatDuration(absl::Nanoseconds(nanos));
}

}  // namespace fusion::core
