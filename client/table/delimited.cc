#include "client/table/delimited.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/table/figures.h"
#include "client/table/names.h"
#include "client/table/splitter.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

class DelimitedRecords : public Records {
 public:
  DelimitedRecords(Lines* lines, Dialect dialect, Diagnostics* diagnostics)
      : lines_(lines),
        dialect_(std::move(dialect)),
        diagnostics_(diagnostics),
        names_(dialect_.names),
        sectioned_(FindName(names_, "_time").has_value()) {}

  const std::vector<std::string>& names() const override { return names_; }
  char delimiter() const override { return dialect_.delimiter; }

  // InfluxDB gives each section of a file its own header, so its columns are known only at the end.
  absl::Status LearnAllColumns() {
    return sectioned_ ? ForEach([](const Record&) { return absl::OkStatus(); }) : absl::OkStatus();
  }

  absl::Status ForEach(Visit visit) override {
    places_.resize(dialect_.names.size());
    std::iota(places_.begin(), places_.end(), 0);
    Splitter splitter(dialect_.delimiter, dialect_.join_stamps);
    int64_t start = 0;
    FUSION_RETURN_IF_ERROR(lines_->ForEach([&](int64_t number, absl::string_view line) {
      if (!splitter.within_quotes()) {
        if (Skips(number, line)) return absl::OkStatus();
        start = number;
      }
      const Splitter::Result result = splitter.Take(line);
      if (result == Splitter::kComplete) return TakeRow(start, splitter.cells(), visit);
      return result == Splitter::kUnclosed ? UnclosedQuote(start) : absl::OkStatus();
    }));
    return splitter.within_quotes() ? UnclosedQuote(start) : absl::OkStatus();
  }

 private:
  using Cells = std::span<const absl::string_view>;

  absl::Status UnclosedQuote(int64_t line) const {
    return diagnostics_->Error(line, "a quote opens here and is never closed");
  }

  bool Skips(int64_t number, absl::string_view line) {
    if (IsRemark(line) || (sectioned_ && line[0] == '#')) return true;
    if (number >= dialect_.first_data_line) return false;
    const bool bare = line.find_first_not_of(",;\t\" ") == absl::string_view::npos;
    if (!bare && number != dialect_.header_line && !absl::StrContains(line, "sep=")) {
      diagnostics_->NoteLine(number, "skipped, as a title or units; see --header-line");
    }
    return true;
  }

  bool RepeatsHeader(Cells cells) const {
    return dialect_.header_line > 0 &&
           std::ranges::equal(cells, dialect_.names,
                              [](absl::string_view a, absl::string_view b) { return a == b; }) &&
           std::ranges::any_of(cells, [](absl::string_view name) {
             return name.find_first_not_of("0123456789") != absl::string_view::npos;
           });
  }

  absl::Status StartSection(int64_t line, Cells header) {
    places_.clear();
    for (const absl::string_view name : header) {
      places_.push_back(FindName(names_, name).value_or(static_cast<int>(names_.size())));
      if (places_.back() == std::ssize(names_)) names_.emplace_back(name);
      if (names_.size() > kMaxColumns) return TooManyColumns(*diagnostics_, line);
    }
    return absl::OkStatus();
  }

  absl::Status TakeRow(int64_t line, Cells cells, Visit visit) {
    if (cells.size() > kMaxColumns) return TooManyColumns(*diagnostics_, line);
    if (sectioned_ && std::ranges::count(cells, "_time") > 0) return StartSection(line, cells);
    if (RepeatsHeader(cells)) return absl::OkStatus();
    size_t used = cells.size();
    while (used > 0 && cells[used - 1].empty()) --used;
    if (used == 0) return absl::OkStatus();
    if (cells.size() != places_.size() && absl::StartsWith(cells[0], "#")) return absl::OkStatus();
    if (used > places_.size()) {
      return diagnostics_->Error(
          line, absl::StrCat("this row has ", used, " cells, but the table has ",
                             Counted(std::ssize(places_), "column"),
                             "; put quotes around a cell that holds the delimiter, or pass "
                             "--delimiter or --header-line"));
    }
    if (cells.size() < places_.size() && !names_[places_[cells.size()]].empty()) {
      if (dialect_.delimiter == ' ' && cells.size() > 1) {
        return diagnostics_->Error(
            line, absl::StrCat("this row has only ", cells.size(), " of ", places_.size(),
                               " cells, and spaces do not "
                               "show which are missing; write gaps as NA"));
      }
      diagnostics_->NoteLine(line, "fewer cells than columns; the last ones count as gaps");
    }
    row_.assign(names_.size(), {});
    for (size_t i = 0; i < used; ++i) row_[places_[i]] = cells[i];
    return visit({line, row_});
  }

  Lines* lines_;
  Dialect dialect_;
  Diagnostics* diagnostics_;
  std::vector<std::string> names_;
  bool sectioned_;
  // For each cell of the present section, its column.
  std::vector<int> places_;
  std::vector<absl::string_view> row_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Records>> OpenDelimited(Lines* lines, Dialect dialect,
                                                       Diagnostics* diagnostics) {
  if (dialect.names.size() > kMaxColumns) {
    return TooManyColumns(*diagnostics, std::max<int64_t>(dialect.header_line, 1));
  }
  if (dialect.header_line == 0) diagnostics->Note("there is no header, so columns go by number");
  auto records = std::make_unique<DelimitedRecords>(lines, std::move(dialect), diagnostics);
  FUSION_RETURN_IF_ERROR(records->LearnAllColumns());
  return records;
}

}  // namespace fusion::table
