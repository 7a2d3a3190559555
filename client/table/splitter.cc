#include "client/table/splitter.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/table/names.h"
#include "client/table/options.h"
#include "client/table/stamp.h"

namespace fusion::table {
namespace {

// A cell of more lines than this is a stray quote that would swallow the table.
constexpr int kMostLinesInRow = 100;

// Gives `end` if there is none. Cells are too short for memchr to pay, so this reads a word at
// once.
const char* FindDelimiter(const char* next, const char* end, char delimiter) {
  static_assert(std::endian::native == std::endian::little);
  constexpr uint64_t kOnes = 0x0101010101010101;
  for (uint64_t word = 0; end - next >= 8; next += 8) {
    std::memcpy(&word, next, sizeof(word));
    word ^= kOnes * static_cast<unsigned char>(delimiter);
    const uint64_t zero_bytes = (word - kOnes) & ~word & kOnes << 7;
    if (zero_bytes != 0) return next + std::countr_zero(zero_bytes) / 8;
  }
  return std::find(next, end, delimiter);
}

}  // namespace

Splitter::Result Splitter::Take(absl::string_view line) {
  if (open_lines_ > 0) absl::StrAppend(&open_row_, "\n", line);
  if (Split(open_lines_ > 0 ? open_row_ : line)) {
    open_lines_ = 0;
    return kComplete;
  }
  if (open_lines_++ == 0) open_row_.assign(line.data(), line.size());
  if (open_lines_ < kMostLinesInRow && open_row_.size() <= kMaxLineBytes) return kWithinQuotes;
  open_lines_ = 0;
  return kUnclosed;
}

bool Splitter::Split(absl::string_view row) {
  cells_.clear();
  unquoted_.clear();
  unquoted_.reserve(row.size());  // Cells view it, so it must not move.
  if (delimiter_ == ' ') row = Trimmed(row);
  for (bool quoted = false; cells_.size() <= kMaxColumns;) {
    if (delimiter_ != ' ' && !join_stamps_) TakePlainCells(&row);
    while (!row.empty() && (row[0] == ' ' || (row[0] == '\t' && delimiter_ != '\t'))) {
      row.remove_prefix(1);
    }
    const bool after_quotes = std::exchange(quoted, absl::StartsWith(row, "\""));
    if (quoted) {
      if (!TakeQuoted(&row)) return false;
    } else {
      const size_t length = CellLength(row);
      const absl::string_view cell = Trimmed(row.substr(0, length));
      if (!join_stamps_ || after_quotes || !JoinStamp(cell)) cells_.push_back(cell);
      row.remove_prefix(length);
    }
    if (row.empty()) break;
    row.remove_prefix(1);
  }

  return true;
}

void Splitter::TakePlainCells(absl::string_view* row) {
  // Neither a blank, nor a quote, nor part of a wider character.
  const auto is_plain = [](signed char c) { return c > '"'; };
  const char* start = row->data();
  const char* const end = start + row->size();
  while (cells_.size() < kMaxColumns) {
    const char* stop = FindDelimiter(start, end, delimiter_);
    if (stop == end || (stop != start && !(is_plain(*start) && is_plain(stop[-1])))) break;
    cells_.emplace_back(start, stop - start);
    start = stop + 1;
  }
  row->remove_prefix(start - row->data());
}

size_t Splitter::CellLength(absl::string_view row) const {
  const char other = delimiter_ == ' ' ? '\t' : delimiter_;
  return std::ranges::find_if(row, [&](char c) { return c == delimiter_ || c == other; }) -
         row.begin();
}

bool Splitter::TakeQuoted(absl::string_view* row) {
  const size_t start = unquoted_.size();
  for (row->remove_prefix(1);; unquoted_ += '"') {
    const size_t quote = row->find('"');
    if (quote == absl::string_view::npos) return false;
    unquoted_.append(row->data(), quote);
    row->remove_prefix(quote + 1);
    if (!absl::ConsumePrefix(row, "\"")) break;
  }
  const size_t after = CellLength(*row);
  unquoted_.append(row->data(), after);
  row->remove_prefix(after);
  cells_.push_back(Trimmed(absl::string_view(unquoted_).substr(start)));
  return true;
}

bool Splitter::JoinStamp(absl::string_view cell) {
  if (cells_.empty() || cell.empty() || !ReadStamp(cells_.back())) return false;
  if (!absl::StrContains(cell, ':') && !absl::ascii_isalpha(cell[0])) return false;
  const absl::string_view both(cells_.back().data(),
                               cell.data() + cell.size() - cells_.back().data());
  if (!ReadStamp(both)) return false;
  cells_.back() = both;
  return true;
}

}  // namespace fusion::table
