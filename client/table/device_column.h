// Finds out from the values whether the rows of a table come from several devices.

#ifndef CLIENT_TABLE_DEVICE_COLUMN_H_
#define CLIENT_TABLE_DEVICE_COLUMN_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/columns.h"
#include "client/table/records.h"

namespace fusion::table {

// A column of text or whole numbers whose values each have a run of times of their own, over the
// same period. Of several, the first that is named like a device, or else the first.
absl::StatusOr<std::optional<int>> FindDeviceColumn(Records* records, const Columns& columns,
                                                    const std::vector<int>& time_columns,
                                                    const ReadOptions& options);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_DEVICE_COLUMN_H_
