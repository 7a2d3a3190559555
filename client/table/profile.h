#ifndef CLIENT_TABLE_PROFILE_H_
#define CLIENT_TABLE_PROFILE_H_

#include <algorithm>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/records.h"

namespace fusion::table {

// What the first rows show of one column. One that never changes there, or only goes one way, is
// followed for as long as it stays so, since that may be all that tells it from a sensor.
struct Profile {
  // Whether at least half of its cells, gaps apart, are of the kind that `count` counts.
  bool Mostly(int64_t count) const { return count > 0 && 2 * count >= filled; }
  bool Numeric() const { return 2 * numbers > filled; }
  bool Textual() const { return filled > 0 && !Numeric(); }
  bool Monotone() const { return Numeric() && (rises == 0) != (falls == 0); }
  // Whether it counts the rows, up or down.
  bool Counter() const { return Monotone() && numbers == rows && unit_moves == rows - 1; }
  // Whether it moves the same way in four rows of five, as a counter does that sometimes resets.
  bool OneWay() const {
    return Numeric() && varies() && 5 * std::max(rises, falls) >= 4 * (numbers - 1);
  }
  // Whether it also moves by the same amount each time.
  bool Steady() const { return OneWay() && 4 * steady_moves >= 3 * (numbers - 2); }
  bool varies() const { return distinct > 1; }

  int64_t rows = 0;
  // Cells that are no gap, and how many of them are numbers, dates, or times of day alone.
  int64_t filled = 0;
  int64_t numbers = 0;
  int64_t dates = 0;
  int64_t clocks = 0;
  // Whether a date has a time of day other than midnight.
  bool dates_have_clocks = false;
  bool whole = true;

  int64_t rises = 0;
  int64_t falls = 0;
  int64_t unit_moves = 0;
  // Moves within 2% of the one before.
  int64_t steady_moves = 0;
  double smallest = std::numeric_limits<double>::infinity();
  double largest = -std::numeric_limits<double>::infinity();

  std::string first;
  // How many different cells it has. Past the first rows, any that differs from the one before
  // counts as new.
  int64_t distinct = 0;
};

// One per column.
absl::StatusOr<std::vector<Profile>> ProfileColumns(Records* records);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_PROFILE_H_
