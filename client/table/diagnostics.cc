#include "client/table/diagnostics.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace fusion::table {

absl::Status Diagnostics::Error(absl::string_view problem) const {
  return absl::InvalidArgumentError(absl::StrCat(file_, ": ", problem));
}

absl::Status Diagnostics::Error(int64_t line, absl::string_view problem) const {
  return absl::InvalidArgumentError(absl::StrCat(file_, ":", line, ": ", problem));
}

void Diagnostics::NoteLine(int64_t line, absl::string_view text) {
  const auto tally = std::ranges::find(tallies_, text, &Tally::text);
  if (tally == tallies_.end()) {
    tallies_.push_back({text, line, line});
  } else if (line > tally->last_line) {
    tally->last_line = line;
    ++tally->more;
  }
}

std::vector<std::string> Diagnostics::Notes() const {
  std::vector<std::string> notes = notes_;
  for (const Tally& tally : tallies_) {
    const std::string more = tally.more == 0 ? "" : absl::StrCat(" and ", tally.more, " more");
    notes.push_back(absl::StrCat("line ", tally.first_line, more, ": ", tally.text));
  }
  return notes;
}

}  // namespace fusion::table
