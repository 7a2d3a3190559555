// Decides what each column of a table is for.

#ifndef CLIENT_TABLE_ROLES_H_
#define CLIENT_TABLE_ROLES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/diagnostics.h"
#include "client/table/options.h"
#include "client/table/records.h"

namespace fusion::table {

struct Roles {
  Layout layout = Layout::kWide;
  // One per column. None is empty, and no two are equal.
  std::vector<std::string> names;
  // Whether the file gave the column its name.
  std::vector<bool> named;

  // None; one; a date, a time of day and perhaps AM or PM; or a year, a month, a day and so on.
  std::vector<int> time_columns;
  // In a wide table, each column that may be a sensor or the label. In a long one, the column of
  // values, and then any columns of labels and of covariates.
  std::vector<int> value_columns;
  // In a long table, the columns that name the sensor.
  std::vector<int> sensor_columns;
  // So many of the last of those become part of a name only if two sensors would else share it.
  int spare_sensor_columns = 0;
};

// Judges by the names and the values.
absl::StatusOr<Roles> AssignRoles(Records* records, const ReadOptions& options,
                                  Diagnostics* diagnostics);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_ROLES_H_
