#include "client/table/records.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/table/delimited.h"
#include "client/table/dialect.h"
#include "client/table/json_array.h"
#include "client/table/json_records.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// Enough lines to get well past any title, and few enough to try every delimiter on.
absl::StatusOr<std::vector<std::string>> FirstLines(Lines* lines, const ReadOptions& options) {
  constexpr int64_t kFewest = 8;
  constexpr int64_t kMost = 500;
  constexpr size_t kEnoughBytes = size_t{128} << 10;
  std::vector<std::string> first;
  size_t bytes = 0;
  const int64_t header_line = options.header_line.value_or(0);
  FUSION_RETURN_IF_ERROR(lines->ForEach([&](int64_t number, absl::string_view line) {
    first.emplace_back(number < header_line ? "" : line);
    bytes += first.back().size();
    const int64_t wanted = header_line + (bytes < kEnoughBytes ? kMost : kFewest);
    return number < wanted ? absl::OkStatus() : Enough();
  }));
  return first;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Records>> Records::Open(Lines* lines, const ReadOptions& options,
                                                       Diagnostics* diagnostics) {
  FUSION_ASSIGN_OR_RETURN(const bool array, IsJsonArray(lines));
  if (array) return OpenJson(lines, JsonSyntax::kArray, diagnostics);
  FUSION_ASSIGN_OR_RETURN(const std::vector<std::string> first, FirstLines(lines, options));
  if (std::ranges::all_of(first, [](const std::string& line) { return Trimmed(line).empty(); })) {
    return diagnostics->Error(options.header_line > 1 ? "there is nothing at --header-line"
                                                      : "the file is empty");
  }
  const auto opening = std::ranges::find_if_not(first, IsRemark);
  const absl::string_view start = opening == first.end() ? "" : Trimmed(*opening);
  if (absl::StartsWith(start, "{")) return OpenJson(lines, JsonSyntax::kLines, diagnostics);
  if (absl::StartsWith(start, "<?xml") || absl::StartsWithIgnoreCase(start, "<!doctype") ||
      absl::StartsWithIgnoreCase(start, "<html")) {
    return diagnostics->Error("this is HTML or XML; save the table as CSV");
  }
  return OpenDelimited(lines, DetectDialect(first, options), diagnostics);
}

absl::Status TooManyColumns(const Diagnostics& diagnostics, int64_t line) {
  return diagnostics.Error(line,
                           absl::StrCat("there are more columns than the limit of ", kMaxColumns));
}

}  // namespace fusion::table
