#ifndef CLIENT_TABLE_PROFILE_H_
#define CLIENT_TABLE_PROFILE_H_

#include <limits>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/records.h"

namespace fusion::table {

// What the first rows show of one column.
struct Profile {
  // Whether at least half of its cells, gaps apart, are of the kind that `count` counts.
  bool Mostly(int count) const { return count > 0 && 2 * count >= filled; }
  bool Numeric() const { return 2 * numbers > filled; }
  bool Monotone() const { return Numeric() && (rises == 0) != (falls == 0); }
  // Whether it counts the rows, up or down.
  bool Counter() const { return Monotone() && numbers == rows && unit_moves == rows - 1; }

  int rows = 0;
  // Cells that are no gap, and how many of them are numbers, dates, or times of day alone.
  int filled = 0;
  int numbers = 0;
  int dates = 0;
  int clocks = 0;
  // Whether a date has a time of day other than midnight.
  bool dates_have_clocks = false;

  int rises = 0;
  int falls = 0;
  int unit_moves = 0;
  double smallest = std::numeric_limits<double>::infinity();
  double last_number = 0;

  std::string first;
  bool varies = false;
};

// One per column.
absl::StatusOr<std::vector<Profile>> ProfileColumns(Records* records);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_PROFILE_H_
