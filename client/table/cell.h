// Reads one cell as a number, in every way that people and programs write one.

#ifndef CLIENT_TABLE_CELL_H_
#define CLIENT_TABLE_CELL_H_

#include "absl/strings/string_view.h"
#include "client/table/options.h"
#include "core/model/step.h"

namespace fusion::table {

// One cell cannot tell whether "1,234" is a thousand or one, so it carries both values.
struct Cell {
  enum Kind { kGap, kSpreadsheetError, kNumber, kText };

  double Value(Decimal decimal) const {
    return decimal == Decimal::kPoint ? with_point : with_comma;
  }

  Kind kind = kText;
  // Its value where the decimal sign is a point, and where it is a comma. NaN where it has none.
  double with_point = core::kMissing;
  double with_comma = core::kMissing;
  // What follows the number, such as "°C". It views the cell's text.
  absl::string_view unit;
};

// `text` must be trimmed. True, yes and on are 1. NaN and infinity are gaps.
Cell ReadCell(absl::string_view text);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_CELL_H_
