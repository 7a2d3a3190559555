#ifndef CLIENT_TABLE_DIAGNOSTICS_H_
#define CLIENT_TABLE_DIAGNOSTICS_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace fusion::table {

// Words the errors about one file, and collects the notes on it.
class Diagnostics {
 public:
  explicit Diagnostics(std::string file) : file_(std::move(file)) {}

  // "readings.csv: problem" and "readings.csv:12: problem".
  absl::Status Error(absl::string_view problem) const;
  absl::Status Error(int64_t line, absl::string_view problem) const;

  void Note(std::string text) { notes_.push_back(std::move(text)); }
  // For what may happen on many lines: one note names the first and counts the rest. A line counts
  // once, however many passes read it. `text` must be a literal.
  void NoteLine(int64_t line, absl::string_view text);

  std::vector<std::string> Notes() const;

 private:
  struct Tally {
    absl::string_view text;
    int64_t first_line;
    int64_t last_line;
    int64_t more = 0;
  };

  std::string file_;
  std::vector<std::string> notes_;
  std::vector<Tally> tallies_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_DIAGNOSTICS_H_
