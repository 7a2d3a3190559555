#ifndef CLIENT_TABLE_STAMP_READER_H_
#define CLIENT_TABLE_STAMP_READER_H_

#include <optional>
#include <string>
#include <vector>

#include "client/table/numeric_time.h"
#include "client/table/records.h"
#include "client/table/stamp.h"

namespace fusion::table {

// Reads the time cells of one row as a stamp: text or a number, in one column or in several.
class StampReader {
 public:
  // `format` is ReadOptions::time_format, and `name` is the first column's.
  StampReader(std::vector<int> columns, std::string format, absl::string_view name);

  // The first number that it meets decides what all numbers count.
  std::optional<Stamp> Read(const Record& record);

  // The row's time as it is written.
  std::string Text(const Record& record) const;
  // Null unless the times are numbers.
  const TimeUnit* unit() const { return unit_; }

 private:
  std::optional<Stamp> ReadOne(absl::string_view text);
  std::optional<Stamp> ReadByPattern(const std::string& text) const;
  std::optional<Stamp> ReadDateAndClock(absl::string_view date, absl::string_view clock);
  std::optional<Stamp> ReadCalendarColumns(const Record& record) const;

  std::vector<int> columns_;
  const TimeUnit* unit_;
  std::string pattern_;
  bool names_milliseconds_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_STAMP_READER_H_
