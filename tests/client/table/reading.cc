#include "tests/client/table/reading.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "core/model/time.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::table {

absl::StatusOr<Table> OpenText(const std::string& content, const ReadOptions& options) {
  const testing::TempDir folder;
  return Table::Open(folder.Write("t.csv", content), options);
}

std::string Reread(const std::string& content, const ReadOptions& options) {
  const absl::StatusOr<Table> table = OpenText(content, options);
  if (!table.ok()) {
    const absl::string_view message = table.status().message();
    return absl::StrCat(message.substr(message.find("t.csv")));
  }
  const Outline& outline = table->outline();
  const bool labelled = !outline.label.empty();
  std::string csv =
      absl::StrCat("time,", absl::StrJoin(outline.Inputs(), ","), labelled ? ",label\n" : "\n");
  const auto append = [&](double value) {
    csv += std::isnan(value) ? "," : absl::StrFormat(",%.12g", value);
  };
  EXPECT_OK(table->ForEachRow([&](const Row& row) {
    csv += core::FormatTime(row.time);
    for (const double value : row.values) append(value);
    if (labelled) append(row.label);
    csv += '\n';
    return absl::OkStatus();
  }));
  return csv;
}

std::string NotesOn(const std::string& content, const ReadOptions& options) {
  return absl::StrJoin(testing::Must(OpenText(content, options)).outline().notes, "\n");
}

}  // namespace fusion::table
