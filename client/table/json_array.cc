#include "client/table/json_array.h"

#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/table/dialect.h"
#include "client/table/options.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

class RowCutter {
 public:
  RowCutter(const Diagnostics& diagnostics, Lines::Visit visit)
      : diagnostics_(diagnostics), visit_(visit) {}

  absl::Status Take(int64_t line, absl::string_view piece) {
    const bool new_line = std::exchange(line_, line) != line;
    if (new_line && depth_ == 0 && IsRemark(piece)) return absl::OkStatus();
    if (new_line && depth_ > 0) row_ += '\n';
    for (const char c : piece) FUSION_RETURN_IF_ERROR(depth_ > 0 ? WithinRow(c) : BetweenRows(c));
    return absl::OkStatus();
  }

  absl::Status Finish() const {
    if (lists_ == 0 && depth_ == 0) return absl::OkStatus();
    return diagnostics_.Error(depth_ > 0 ? row_line_ : line_, "the JSON array is cut short");
  }

 private:
  absl::Status BetweenRows(char c) {
    if (absl::ascii_isspace(c)) return absl::OkStatus();
    const bool first_in_list = std::exchange(list_opened_, c == '[');
    if (c == '[') {
      ++lists_;
    } else if (c == ']' && lists_ > 0) {
      --lists_;
    } else if (c == '{' && lists_ > 0) {
      BeginRow('{');
    } else if (first_in_list && lists_ > 1) {
      --lists_;
      BeginRow('[');
      return WithinRow(c);
    } else if (c != ',' || lists_ == 0) {
      return diagnostics_.Error(line_, "the JSON array has something here that is not a row");
    }
    return absl::OkStatus();
  }

  void BeginRow(char opening) {
    row_.assign(1, opening);
    row_line_ = line_;
    depth_ = 1;
  }

  absl::Status WithinRow(char c) {
    if (row_.size() >= kMaxLineBytes) {
      return diagnostics_.Error(row_line_, "the row is longer than the limit of 1 MiB");
    }
    row_ += c;
    if (std::exchange(escaped_, false)) return absl::OkStatus();
    if (c == '"') quoted_ = !quoted_;
    if (quoted_) {
      escaped_ = c == '\\';
    } else if (c == '{' || c == '[') {
      ++depth_;
    } else if ((c == '}' || c == ']') && --depth_ == 0) {
      return visit_(row_line_, row_);
    }
    return absl::OkStatus();
  }

  const Diagnostics& diagnostics_;
  Lines::Visit visit_;
  int64_t line_ = 0;
  // How many arrays are open around the rows, and how many brackets within the present row.
  int64_t lists_ = 0;
  int depth_ = 0;
  bool list_opened_ = false;
  bool quoted_ = false;
  bool escaped_ = false;
  std::string row_;
  int64_t row_line_ = 0;
};

}  // namespace

absl::StatusOr<bool> IsJsonArray(Lines* lines) {
  constexpr int64_t kMostLines = 500;
  std::string start;
  FUSION_RETURN_IF_ERROR(lines->ForEachPiece([&](int64_t number, absl::string_view piece) {
    for (const char c : IsRemark(piece) ? "" : piece) {
      if (!absl::ascii_isspace(c)) start += c;
      if (start.size() == 2) return Enough();
    }
    return number < kMostLines ? absl::OkStatus() : Enough();
  }));
  return start == "[{" || start == "[[" || start == "[]";
}

absl::Status ForEachJsonRow(Lines* lines, const Diagnostics& diagnostics, Lines::Visit visit) {
  RowCutter cutter(diagnostics, visit);
  absl::Status last;
  FUSION_RETURN_IF_ERROR(lines->ForEachPiece(
      [&](int64_t number, absl::string_view piece) { return last = cutter.Take(number, piece); }));
  return last == Enough() ? absl::OkStatus() : cutter.Finish();
}

}  // namespace fusion::table
