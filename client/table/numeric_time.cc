#include "client/table/numeric_time.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/table/cell.h"
#include "client/table/outline.h"

namespace fusion::table {
namespace {

constexpr core::Nanos kMillisecond = core::kSecond / 1000;

constexpr TimeUnit kTimeUnits[] = {
    {"s", "Unix seconds", TimeUnit::kUnix, core::kSecond, 3.15e8, 4.11e9},
    {"ms", "Unix milliseconds", TimeUnit::kUnix, kMillisecond, 3.15e11, 4.11e12},
    {"us", "Unix microseconds", TimeUnit::kUnix, 1000, 3.15e14, 4.11e15},
    {"ns", "Unix nanoseconds", TimeUnit::kUnix, 1, 3.15e17, 4.11e18},
    {"serial", "spreadsheet serials", TimeUnit::kSpreadsheet, kDay, 29221, 73051},
    {"", "YYYYMMDD", TimeUnit::kDigits, 0, 1980e4, 2100e4},
    {"", "YYYYMMDDhhmm", TimeUnit::kDigits, 0, 1980e8, 2100e8},
    {"", "YYYYMMDDhhmmss", TimeUnit::kDigits, 0, 1980e10, 2100e10},
    {"elapsed-ms", "elapsed milliseconds", TimeUnit::kStart, kMillisecond, 0, 0},
    {"elapsed", "elapsed seconds", TimeUnit::kStart, core::kSecond, 0, 0}};

}  // namespace

std::optional<TimeNumber> ReadTimeNumber(absl::string_view text) {
  const Cell cell = ReadCell(text);
  if (cell.kind != Cell::kNumber || !cell.unit.empty()) return std::nullopt;
  const double value = std::isnan(cell.with_comma) || text.find(',') == absl::string_view::npos
                           ? cell.with_point
                           : cell.with_comma;
  if (!(std::abs(value) < 9e18)) return std::nullopt;

  TimeNumber number;
  const absl::string_view whole = text.substr(0, text.find_first_of(".,"));
  const absl::string_view decimals = absl::ClippedSubstr(text, whole.size() + 1);
  if (value >= 0 && decimals.find_first_not_of("0123456789") == absl::string_view::npos &&
      absl::SimpleAtoi(whole, &number.whole) &&
      absl::SimpleAtod(absl::StrCat("0.", decimals), &number.fraction)) {
    number.decimals = static_cast<int>(decimals.size());
    return number;
  }
  return TimeNumber{static_cast<int64_t>(std::floor(value)), value - std::floor(value), 15};
}

const TimeUnit* FindTimeUnit(absl::string_view flag) {
  const TimeUnit* unit = std::ranges::find(kTimeUnits, flag, &TimeUnit::flag);
  return flag.empty() || unit == std::end(kTimeUnits) ? nullptr : unit;
}

const TimeUnit& GuessTimeUnit(double number) {
  for (const TimeUnit& unit : kTimeUnits) {
    if (number >= unit.low && number < unit.high) return unit;
  }
  return *FindTimeUnit("elapsed");
}

std::optional<Stamp> ToStamp(const TimeNumber& number, const TimeUnit& unit) {
  if (unit.origin == TimeUnit::kDigits) {
    const std::string digits = absl::StrCat(number.whole);
    return ReadStamp(absl::StrCat(digits.substr(0, 8), "T", absl::ClippedSubstr(digits, 8)));
  }
  if (std::abs(number.Approximate()) * static_cast<double>(unit.length) > 7e18) return std::nullopt;
  // A serial was rounded when it was written: 43831.00069 is a minute past midnight, not 59.6 s.
  const core::Nanos grain = unit.origin != TimeUnit::kSpreadsheet ? 1
                            : number.decimals <= 7                ? core::kSecond
                                                                  : kMillisecond;
  const core::Nanos grains_in_unit = unit.length / grain;
  const core::Nanos count =
      number.whole * unit.length +
      std::llround(number.fraction * static_cast<double>(grains_in_unit)) * grain;
  const absl::CivilDay origin = unit.origin == TimeUnit::kSpreadsheet ? absl::CivilDay(1899, 12, 30)
                                : unit.origin == TimeUnit::kStart
                                    ? kUnixEpoch + kUndatedOrigin / kDay
                                    : kUnixEpoch;
  Stamp stamp;
  stamp.day_first = stamp.month_first = origin + count / kDay;
  stamp.clock = count % kDay;
  if (unit.origin != TimeUnit::kSpreadsheet) stamp.offset = 0;
  return stamp;
}

}  // namespace fusion::table
