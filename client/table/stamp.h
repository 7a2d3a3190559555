// Reads one cell as a date, a time of day or both.

#ifndef CLIENT_TABLE_STAMP_H_
#define CLIENT_TABLE_STAMP_H_

#include <optional>

#include "absl/strings/string_view.h"
#include "absl/time/civil_time.h"
#include "client/table/options.h"
#include "core/model/step.h"

namespace fusion::table {

inline constexpr core::Nanos kMinute = 60 * core::kSecond;
inline constexpr core::Nanos kHour = 60 * kMinute;
inline constexpr core::Nanos kDay = 24 * kHour;
inline constexpr absl::CivilDay kUnixEpoch(1970, 1, 1);

// A time as it is written. One cell cannot tell what "03/04/2020" is, so it carries both days.
struct Stamp {
  bool HasDate() const { return day_first || month_first; }
  const std::optional<absl::CivilDay>& Day(DateOrder order) const {
    return order == DateOrder::kDayFirst ? day_first : month_first;
  }

  // The day in either order, where that makes one. They are equal for "2020-04-03".
  std::optional<absl::CivilDay> day_first;
  std::optional<absl::CivilDay> month_first;
  // Written as in "03.04.2020", which is the custom only where the day comes first.
  bool dotted = false;
  // The time since midnight.
  std::optional<core::Nanos> clock;
  // How far its zone is ahead of UTC.
  std::optional<core::Nanos> offset;
};

// Takes ISO 8601, numeric dates in any order, the names of months in western European languages,
// East Asian dates, 12-hour clocks, and zones as offsets or well-known abbreviations. A bare number
// is no stamp.
std::optional<Stamp> ReadStamp(absl::string_view text);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_STAMP_H_
