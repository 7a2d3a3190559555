#ifndef CLIENT_TABLE_SPLITTER_H_
#define CLIENT_TABLE_SPLITTER_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fusion::table {

// Cuts lines into trimmed cells, with quotes as RFC 4180 has them.
class Splitter {
 public:
  enum Result {
    kComplete,      // cells() has a row.
    kWithinQuotes,  // The row goes on in the next line.
    kUnclosed,      // A quote has stayed open for too long. The row is forgotten.
  };

  // A space stands for any run of spaces and tabs. A date and its time of day then stay one cell
  // if `join_stamps` is set.
  Splitter(char delimiter, bool join_stamps) : delimiter_(delimiter), join_stamps_(join_stamps) {}

  Result Take(absl::string_view line);

  bool within_quotes() const { return open_lines_ > 0; }
  // Valid while the line is, until the next Take. It stops one past kMaxColumns.
  const std::vector<absl::string_view>& cells() const { return cells_; }

 private:
  bool Split(absl::string_view row);
  // Takes the leading cells that a delimiter ends and that need no trimming, which most cells are.
  void TakePlainCells(absl::string_view* row);
  bool TakeQuoted(absl::string_view* row);
  size_t CellLength(absl::string_view row) const;
  // Makes `cell` part of the one before it, if the two are one stamp.
  bool JoinStamp(absl::string_view cell);

  char delimiter_;
  bool join_stamps_;
  std::vector<absl::string_view> cells_;
  std::string unquoted_;
  std::string open_row_;
  int open_lines_ = 0;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_SPLITTER_H_
