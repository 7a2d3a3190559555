// Text for people at a terminal.

#ifndef CLIENT_CTL_TEXT_TABLE_H_
#define CLIENT_CTL_TEXT_TABLE_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fusion::ctl {

// Rows of cells in aligned columns. A column of numbers is set to the right.
class TextTable {
 public:
  // A cell may be a user's text: it is made Printable.
  void AddRow(std::vector<std::string> cells);
  // The first row counts as the header when deciding which columns hold numbers.
  std::string Render() const;

 private:
  bool HoldsNumbers(size_t column) const;

  std::vector<std::vector<std::string>> rows_;
};

// With control characters escaped, so that a name cannot move the cursor or fake a line.
std::string Printable(absl::string_view text);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_TEXT_TABLE_H_
