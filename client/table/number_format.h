// A workbook stores a date as a number, and only the cell's format tells that it is one.

#ifndef CLIENT_TABLE_NUMBER_FORMAT_H_
#define CLIENT_TABLE_NUMBER_FORMAT_H_

#include <string>

#include "absl/strings/string_view.h"

namespace fusion::table {

enum class NumberFormat : char { kPlain, kDate, kDateAndClock, kClock, kElapsed };

// For the formats that ECMA-376, part 1, 18.8.30, gives a number to.
NumberFormat BuiltInFormat(int id);
// For a code such as "dd/mm/yyyy hh:mm".
NumberFormat FormatOfCode(absl::string_view code);

// A stored number as text that can be read only one way: a date as in ISO 8601, to the millisecond,
// and elapsed time in seconds. Days count from 1904 in some workbooks, and else from 1900.
std::string StoredNumberText(absl::string_view stored, NumberFormat format, bool from_1904);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_NUMBER_FORMAT_H_
