// Turns the text of a table into sorted rows of numbers.

#ifndef CLIENT_TABLE_LOADER_H_
#define CLIENT_TABLE_LOADER_H_

#include "absl/status/statusor.h"
#include "client/table/outline.h"
#include "client/table/records.h"
#include "client/table/sorted_rows.h"

namespace fusion::table {

// A wide table's row holds its inputs' values and then its label, and its rank is its line,
// negated if the newest row came first. A long table's row holds one value, and its rank is its
// sensor, or -1 for the label. Fills in `outline`, except for the step, the span of time and the
// notes.
absl::StatusOr<SortedRows> LoadRows(Records* records, const ReadOptions& options,
                                    Diagnostics* diagnostics, Outline* outline);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_LOADER_H_
