#include "client/table/sheet_csv.h"

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/table/cell.h"
#include "client/table/names.h"
#include "client/table/options.h"
#include "client/table/workbook.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// Where a sheet's cells are. The size that it declares is often wrong.
struct SheetExtent {
  int sheet = 0;
  int first_column = std::numeric_limits<int>::max();
  int last_column = 0;
  int64_t numbers = 0;
};

absl::StatusOr<SheetExtent> MeasureSheet(Workbook* book, int sheet,
                                         const Diagnostics& diagnostics) {
  SheetExtent extent{sheet};
  size_t bytes = 0;
  FUSION_RETURN_IF_ERROR(
      book->ForEachCell(book->sheets()[sheet], [&](const Workbook::SheetCell& cell) {
        extent.first_column = std::min(extent.first_column, cell.column);
        extent.last_column = std::max(extent.last_column, cell.column);
        extent.numbers += ReadCell(cell.text).kind == Cell::kNumber ? 1 : 0;
        bytes += cell.text.size();
        return bytes > kMaxUnpackedBytes ? WorkbookTooLarge(diagnostics) : absl::OkStatus();
      }));
  return extent;
}

absl::StatusOr<SheetExtent> ChooseSheet(Workbook* book, const std::string& wanted,
                                        Diagnostics* diagnostics) {
  std::vector<std::string> names;
  for (const Workbook::Sheet& sheet : book->sheets()) names.push_back(sheet.name);
  if (!wanted.empty()) {
    int number = FindName(names, wanted).value_or(-1) + 1;
    if (number > 0 ||
        (absl::SimpleAtoi(wanted, &number) && number > 0 && number <= std::ssize(names))) {
      return MeasureSheet(book, number - 1, *diagnostics);
    }
    return diagnostics->Error(absl::StrCat("there is no sheet ", core::Quoted(wanted),
                                           "; there are ", QuotedList(names)));
  }
  std::vector<SheetExtent> extents(names.size());
  for (int i = 0; i < std::ssize(names); ++i) {
    if (book->sheets()[i].hidden) continue;
    FUSION_ASSIGN_OR_RETURN(extents[i], MeasureSheet(book, i, *diagnostics));
  }
  const int64_t most = std::ranges::max(extents, {}, &SheetExtent::numbers).numbers;
  if (most == 0) {
    return diagnostics->Error(
        absl::StrCat("no visible sheet has numbers among ", QuotedList(names),
                     "; if they are formulas, open and save the workbook, and else pass --sheet"));
  }
  const SheetExtent chosen =
      *std::ranges::find_if(extents, [&](const SheetExtent& e) { return 10 * e.numbers >= most; });
  if (names.size() > 1) {
    diagnostics->Note(absl::StrCat("read only the sheet ", core::Quoted(names[chosen.sheet]),
                                   " of ", QuotedList(names), "; see --sheet"));
  }
  return chosen;
}

class CsvWriter {
 public:
  CsvWriter(File* file, const SheetExtent& extent, const Diagnostics& diagnostics)
      : file_(file), extent_(extent), diagnostics_(diagnostics), column_(extent.first_column) {}

  absl::Status Add(const Workbook::SheetCell& cell) {
    constexpr size_t kBufferBytes = size_t{64} << 10;
    if (cell.row > row_) {
      EndRow();
      buffer_.append(cell.row - row_, '\n');
      row_ = cell.row;
    }
    buffer_.append(cell.column - column_, ',');
    column_ = cell.column;
    row_begun_ = true;
    absl::StrAppend(
        &buffer_, "\"",
        absl::StrReplaceAll(cell.text, {{"\"", "\"\""}, {"\n", " "}, {"\r", ""}, {"_x000D_", ""}}),
        "\"");
    return buffer_.size() < kBufferBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Finish() {
    EndRow();
    return Flush();
  }

 private:
  void EndRow() {
    if (std::exchange(row_begun_, false)) buffer_.append(extent_.last_column - column_, ',');
    column_ = extent_.first_column;
  }

  absl::Status Flush() {
    written_ += buffer_.size();
    if (written_ > kMaxUnpackedBytes) return WorkbookTooLarge(diagnostics_);
    return file_->Append(std::exchange(buffer_, {}));
  }

  File* file_;
  SheetExtent extent_;
  const Diagnostics& diagnostics_;
  std::string buffer_;
  size_t written_ = 0;
  int64_t row_ = 1;
  int column_;
  bool row_begun_ = false;
};

}  // namespace

absl::StatusOr<File> SheetAsCsv(Bytes* workbook, const std::string& sheet,
                                Diagnostics* diagnostics) {
  FUSION_ASSIGN_OR_RETURN(Workbook book, Workbook::Open(workbook, diagnostics));
  FUSION_ASSIGN_OR_RETURN(const SheetExtent extent, ChooseSheet(&book, sheet, diagnostics));
  book.ResetUnpackedBytes();
  FUSION_ASSIGN_OR_RETURN(File file, File::Scratch());
  CsvWriter writer(&file, extent, *diagnostics);
  FUSION_RETURN_IF_ERROR(
      book.ForEachCell(book.sheets()[extent.sheet],
                       [&](const Workbook::SheetCell& cell) { return writer.Add(cell); }));
  FUSION_RETURN_IF_ERROR(writer.Finish());
  return file;
}

}  // namespace fusion::table
