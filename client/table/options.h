#ifndef CLIENT_TABLE_OPTIONS_H_
#define CLIENT_TABLE_OPTIONS_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace fusion::table {

// No line, and no row that spans lines, may be longer.
inline constexpr size_t kMaxLineBytes = size_t{1} << 20;
// The most columns of any table, and the most sensors of a long one.
inline constexpr size_t kMaxColumns = 8192;
// The most that the parts of a workbook may unpack to, and the most text that they may share.
inline constexpr size_t kMaxUnpackedBytes = size_t{1} << 30;
inline constexpr size_t kMaxSharedTextBytes = size_t{64} << 20;

enum class Layout {
  kWide,  // A row is a step, with a column per sensor.
  kLong,  // A row is one reading: a time, a sensor and a value.
};

enum class DateOrder { kDayFirst, kMonthFirst };
enum class Decimal { kPoint, kComma };

// Settles what a file leaves open. Whatever is empty is worked out from the file. Messages name
// each field by its flag: `time_zone` is --time-zone.
struct ReadOptions {
  // The column, or in a long table the sensor, that holds the truth. Default: "label", if any.
  std::string label;
  // Read only these sensors.
  std::vector<std::string> sensors;
  // Read these too, whatever `sensors` says. They help to correct the sensors.
  std::vector<std::string> covariates;
  // More ways of writing a gap, such as "-200".
  std::vector<std::string> missing;

  // A workbook's sheet, by its name or its number from 1.
  std::string sheet;
  std::optional<Layout> layout;
  // One column, or a date and a time. "none" numbers the rows instead.
  std::vector<std::string> time_columns;
  // The columns that together name the sensor of a long table's row.
  std::vector<std::string> sensor_columns;
  std::string value_column;

  // A strptime pattern, or what a number counts: s, ms, us, ns, serial, elapsed or elapsed-ms.
  std::string time_format;
  // The IANA zone of times that name none. Default: UTC.
  std::string time_zone;
  std::optional<DateOrder> date_order;

  // A name that iconv knows. A byte-order mark overrides it.
  std::string encoding;
  // A space stands for any run of spaces and tabs.
  std::optional<char> delimiter;
  std::optional<Decimal> decimal;
  // Counted from 1. With 0, the table has no header.
  std::optional<int> header_line;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_OPTIONS_H_
