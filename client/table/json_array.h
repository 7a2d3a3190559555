// Cuts one JSON array into the texts of its rows, so that no more than a row is in memory at once.

#ifndef CLIENT_TABLE_JSON_ARRAY_H_
#define CLIENT_TABLE_JSON_ARRAY_H_

#include "absl/status/statusor.h"
#include "client/table/diagnostics.h"
#include "client/table/lines.h"

namespace fusion::table {

// Whether the file opens as an array of objects or of arrays does.
absl::StatusOr<bool> IsJsonArray(Lines* lines);

// Visits each row with the line on which it begins. A row is an object, or an array that begins
// with a plain value. Other arrays only hold rows, as in Home Assistant's one list for each sensor.
// The text of a row is not checked.
absl::Status ForEachJsonRow(Lines* lines, const Diagnostics& diagnostics, Lines::Visit visit);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_JSON_ARRAY_H_
