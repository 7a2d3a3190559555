#ifndef CLIENT_TABLE_TIME_COLUMNS_H_
#define CLIENT_TABLE_TIME_COLUMNS_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/table/columns.h"

namespace fusion::table {

// Takes the columns that give a row its time, as Roles::time_columns lists them, and leaves out any
// other column of times.
absl::StatusOr<std::vector<int>> TakeTimeColumns(const ReadOptions& options, Columns* columns);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_TIME_COLUMNS_H_
