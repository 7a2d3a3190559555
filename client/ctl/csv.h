// CSV as fusionctl prints it.

#ifndef CLIENT_CTL_CSV_H_
#define CLIENT_CTL_CSV_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "core/model/step.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::ctl {

// Starts a row. A table without dates shows its times as seconds from its own start.
void AppendTime(core::Nanos time, bool dated, std::string* row);
// Each appends a comma and then one cell. A number is the shortest text that reads back to the same
// double, and empty if it is missing.
void AppendNumber(double value, std::string* row);
// Text that a spreadsheet would run as a formula gets an apostrophe before it.
void AppendText(absl::string_view text, std::string* row);

// The columns of a decision. Rows have no line end, so that more cells may follow.
class DecisionCsv {
 public:
  // The columns that every group has come first, so that a program may count on their places.
  DecisionCsv(const v1::GroupSettings& settings, bool reasons, bool dated = true);

  std::string Header() const;
  void AppendRow(const core::Decision& decision, std::string* row) const;

 private:
  bool detection_;
  bool reasons_;
  bool dated_;
  std::vector<double> levels_;
};

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_CSV_H_
