#include "client/table/number_format.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace fusion::table {

NumberFormat BuiltInFormat(int id) {
  const auto within = [&](int first, int last) { return id >= first && id <= last; };
  if (id == 22) return NumberFormat::kDateAndClock;
  if (id == 46) return NumberFormat::kElapsed;
  if (within(18, 21) || within(32, 35) || within(45, 47)) return NumberFormat::kClock;
  return within(14, 17) || within(27, 36) || within(50, 58) ? NumberFormat::kDate
                                                            : NumberFormat::kPlain;
}

NumberFormat FormatOfCode(absl::string_view code) {
  std::string letters;
  for (size_t i = 0; i < code.size() && code[i] != ';'; ++i) {
    if (code[i] == '"' || code[i] == '[') {
      const size_t end = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
      const absl::string_view inside = code.substr(i + 1, end - i - 1);
      if (code[i] == '[' && !inside.empty() && inside.find_first_not_of("hmsHMS") == inside.npos) {
        return NumberFormat::kElapsed;
      }
      i = end;
    } else if (absl::StrContains("\\_*", code[i])) {
      ++i;
    } else {
      letters += absl::ascii_tolower(code[i]);
    }
  }
  const auto has = [&](const char* any) { return letters.find_first_of(any) != letters.npos; };
  // Zeros belong to a time only as the decimals of its seconds. "0.0 m/s" is a number with a unit.
  if (has("#?") ||
      (has("0") && !absl::StrContains(letters, "s.0") && !absl::StrContains(letters, "s,0"))) {
    return NumberFormat::kPlain;
  }
  if (has("yd")) return has("hs") ? NumberFormat::kDateAndClock : NumberFormat::kDate;
  if (has("hs")) return NumberFormat::kClock;
  return has("m") ? NumberFormat::kDate : NumberFormat::kPlain;
}

std::string StoredNumberText(absl::string_view stored, NumberFormat format, bool from_1904) {
  constexpr double kLastDay = 2'958'465;  // 9999-12-31.
  constexpr double kDaysTo1980 = 27'759;  // From 1904.
  double days = 0;
  if (format == NumberFormat::kPlain || !absl::SimpleAtod(stored, &days) ||
      !(days >= 0 && days <= kLastDay)) {
    // "1.234" could be taken for a thousand, and "1.2340" cannot.
    const bool three_decimals = stored.size() > 4 && stored[stored.size() - 4] == '.' &&
                                stored.find_first_of("eE") == stored.npos;
    return std::string(stored) + (three_decimals ? "0" : "");
  }
  if (format == NumberFormat::kElapsed) {
    return absl::StrFormat("%.4f", std::round(days * 864e5) / 1e3);
  }
  const int64_t milliseconds = std::llround(days * 864e5);
  const absl::CivilDay origin =
      from_1904 ? absl::CivilDay(1904, 1, 1) : absl::CivilDay(1899, 12, 30);
  const absl::Time time =
      absl::FromCivil(origin, absl::UTCTimeZone()) + absl::Milliseconds(milliseconds);
  // A format may hide the date or the time of day, but the cell still has it.
  const bool dated = format == NumberFormat::kClock ? days >= kDaysTo1980 : days >= 1;
  const bool timed = format != NumberFormat::kDate || milliseconds % 86'400'000 != 0;
  const char* pattern = !dated ? "%H:%M:%E*S" : timed ? "%Y-%m-%d %H:%M:%E*S" : "%Y-%m-%d";
  return absl::FormatTime(pattern, time, absl::UTCTimeZone());
}

}  // namespace fusion::table
