#include "client/table/period.h"

namespace fusion::table {

Period PeriodOf(core::Nanos time, core::Nanos length, const absl::TimeZone& zone) {
  const core::Nanos offset = zone.At(absl::FromUnixNanos(time)).offset * core::kSecond;
  const core::Nanos wall_start = time + offset - (time + offset) % length;
  if (length % (86'400 * core::kSecond) != 0) {
    return {wall_start - offset, wall_start - offset + length};
  }
  const auto from_wall = [&](core::Nanos wall) {
    return absl::ToUnixNanos(absl::FromCivil(absl::CivilSecond() + wall / core::kSecond, zone));
  };
  return {from_wall(wall_start), from_wall(wall_start + length)};
}

}  // namespace fusion::table
