#include "client/table/series.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {

GapWords::GapWords(const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    words_.emplace_back(Trimmed(word));
    const Cell cell = ReadCell(words_.back());
    numbers_.push_back(std::isnan(cell.with_point) ? cell.with_comma : cell.with_point);
  }
}

Cell GapWords::ReadWithWords(absl::string_view text) const {
  const Cell cell = ReadCell(text);
  for (size_t i = 0; i < words_.size(); ++i) {
    // "-9.999" may be a reading, so a cell with two values matches only by the smaller.
    const double value =
        std::abs(cell.with_comma) < std::abs(cell.with_point) || std::isnan(cell.with_point)
            ? cell.with_comma
            : cell.with_point;
    if (value == numbers_[i] || absl::EqualsIgnoreCase(text, words_[i])) return {Cell::kGap};
  }
  return cell;
}

void Series::Example::Keep(int64_t at, absl::string_view cell) {
  constexpr size_t kLongest = 100;
  if (line > 0) return;
  line = at;
  text.assign(cell.data(), std::min(cell.size(), kLongest));
}

void Series::Survey(int64_t line, absl::string_view text, const Cell& cell) {
  if (cell.kind == Cell::kText) {
    ++texts_;
    text_.Keep(line, text);
  }
  if (cell.kind != Cell::kNumber) return;
  ++numbers_;
  if (!cell.unit.empty() && with_unit_++ == 0) unit_.assign(cell.unit.data(), cell.unit.size());
  if (std::isnan(cell.with_comma)) {
    point_.Keep(line, text);
  } else if (std::isnan(cell.with_point)) {
    comma_.Keep(line, text);
  } else if (cell.with_point != cell.with_comma) {
    ambiguous_.Keep(line, text);
  } else if (std::abs(cell.with_point) >= 100 && std::abs(cell.with_point) < 1000) {
    hundreds_ = true;
  }
  const auto is_bit = [](double value) { return value == 0 || value == 1; };
  binary_ = binary_ && (is_bit(cell.with_point) || is_bit(cell.with_comma));
}

void Series::AddTo(Hints* hints) const {
  hints->points = hints->points || point_;
  hints->commas = hints->commas || comma_;
}

absl::Status Series::Settle(std::string name, const Hints& hints, Diagnostics* diagnostics) {
  name_ = std::move(name);
  if (text_) return NotANumber(text_.line, text_.text, *diagnostics);
  // Among plain numbers, "18.4x" is a slip and not a unit.
  if (2 * with_unit_ <= numbers_) unit_.clear();
  return SettleDecimal(hints, diagnostics);
}

absl::Status Series::SettleDecimal(const Hints& hints, Diagnostics* diagnostics) {
  if (hints.given) {
    decimal_ = *hints.given;
  } else if (point_ && comma_) {
    return diagnostics->Error(
        std::max(point_.line, comma_.line),
        absl::StrCat(name_, " mixes decimal signs: ", core::Quoted(point_.text), " on line ",
                     point_.line, " and ", core::Quoted(comma_.text), " on line ", comma_.line,
                     "; write its numbers one way"));
  } else if (point_ || comma_) {
    decimal_ = comma_ ? Decimal::kComma : Decimal::kPoint;
  } else if (hints.points != hints.commas) {
    decimal_ = hints.commas ? Decimal::kComma : Decimal::kPoint;
  } else if (ambiguous_) {
    // Semicolons are the custom where the decimal sign is a comma.
    const bool comma = absl::StrContains(ambiguous_.text, ',');
    const bool semicolons = hints.delimiter == ';';
    const std::string cell = absl::StrCat(core::Quoted(ambiguous_.text), " in ", name_);
    if (comma ? !semicolons || hundreds_ : semicolons && hundreds_) {
      return diagnostics->Error(ambiguous_.line,
                                absl::StrCat(cell,
                                             " is ambiguous: it may have decimals or a thousands "
                                             "separator; pass --decimal point or --decimal comma"));
    }
    if (semicolons) {
      diagnostics->Note(absl::StrCat("line ", ambiguous_.line, ": ", cell,
                                     " is read as having three decimals; see --decimal"));
    }
    decimal_ = comma ? Decimal::kComma : Decimal::kPoint;
  }
  return absl::OkStatus();
}

absl::StatusOr<double> Series::ReadUnusual(int64_t line, absl::string_view text, const Cell& cell,
                                           Diagnostics* diagnostics) const {
  if (cell.kind == Cell::kSpreadsheetError) {
    diagnostics->NoteLine(line, "a spreadsheet's error, such as #N/A, counts as a gap");
  }
  if (cell.kind == Cell::kGap || cell.kind == Cell::kSpreadsheetError) return core::kMissing;
  if (!cell.unit.empty() && cell.unit != unit_) {
    if (unit_.empty()) return NotANumber(line, text, *diagnostics);
    return diagnostics->Error(
        line, absl::StrCat(core::Quoted(text), " in ", name_, " is not in ", core::Quoted(unit_),
                           " as earlier values are; export the numbers without formatting"));
  }
  const double value = cell.Value(decimal_);
  if (!std::isnan(value)) return value;
  return diagnostics->Error(
      line, absl::StrCat(core::Quoted(text), " in ", name_, " is no number with this --decimal"));
}

absl::Status Series::NotANumber(int64_t line, absl::string_view text,
                                const Diagnostics& diagnostics) const {
  return diagnostics.Error(
      line, absl::StrCat(core::Quoted(text), " in ", name_, " is not a number; pass --missing ",
                         core::Quoted(text), " to treat it as a gap"));
}

}  // namespace fusion::table
