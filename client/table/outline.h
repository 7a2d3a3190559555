#ifndef CLIENT_TABLE_OUTLINE_H_
#define CLIENT_TABLE_OUTLINE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "client/table/options.h"
#include "core/model/step.h"

namespace fusion::table {

// Times that name no date count from here: 2000-01-01T00:00:00Z.
inline constexpr core::Nanos kUndatedOrigin = 946'684'800 * core::kSecond;

// What was understood of a table.
struct Outline {
  // The sensors, and then the covariates.
  std::vector<std::string> Inputs() const;

  Layout layout = Layout::kWide;
  // In natural order of name, so that the order of a file's columns or rows changes no result.
  std::vector<std::string> sensors;
  // For each sensor, the unit that its cells carry, such as "°C". Mostly empty.
  std::vector<std::string> units;
  // Readings that help to correct the sensors, in natural order too.
  std::vector<std::string> covariates;
  // Empty when there is no label.
  std::string label;
  // Whether there are labels, and each is 0 or 1.
  bool binary_labels = false;

  // Where the times are and how they were read, for people.
  std::string time_source;
  // False when the times are elapsed seconds or row numbers, counted from kUndatedOrigin.
  bool dated = true;
  // That of the times that name none.
  absl::TimeZone zone = absl::UTCTimeZone();
  core::Nanos first_time = 0;
  core::Nanos last_time = 0;
  // The usual time between two values of one sensor.
  core::Nanos step = core::kSecond;

  // How many rows a wide table has, or readings and labels a long one.
  int64_t rows = 0;
  // Everything that was left out, assumed or put in order, for people.
  std::vector<std::string> notes;
};

// One line that tells the layout, the time column, the sensors and the label.
std::string Describe(const Outline& outline);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_OUTLINE_H_
