// Reads times that are written as one number.

#ifndef CLIENT_TABLE_NUMERIC_TIME_H_
#define CLIENT_TABLE_NUMERIC_TIME_H_

#include <cstdint>
#include <optional>

#include "absl/strings/string_view.h"
#include "client/table/stamp.h"

namespace fusion::table {

// A number split at its decimal sign, since a double cannot hold a time in nanoseconds.
struct TimeNumber {
  double Approximate() const { return static_cast<double>(whole) + fraction; }

  int64_t whole = 0;
  double fraction = 0;
  int decimals = 0;
};

std::optional<TimeNumber> ReadTimeNumber(absl::string_view text);

// One thing that a number may count.
struct TimeUnit {
  enum Origin { kUnix, kSpreadsheet, kDigits, kStart };

  // The word for --time-format.
  absl::string_view flag;
  absl::string_view description;
  Origin origin;
  core::Nanos length;
  // The numbers that stand for the years 1980 to 2100. No two units' ranges overlap.
  double low;
  double high;
};

// Null if `flag` names none.
const TimeUnit* FindTimeUnit(absl::string_view flag);
// The unit in which `number` is a time of our age, or else elapsed seconds.
const TimeUnit& GuessTimeUnit(double number);

// Nothing if the number is out of all range.
std::optional<Stamp> ToStamp(const TimeNumber& number, const TimeUnit& unit);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_NUMERIC_TIME_H_
