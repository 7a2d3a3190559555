#include "client/table/dialect.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <tuple>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/table/cell.h"
#include "client/table/names.h"
#include "client/table/splitter.h"
#include "client/table/stamp.h"

namespace fusion::table {
namespace {

// A truth is a word such as "yes" or "t": a value among its like, and a name above numbers.
enum class Look { kEmpty, kGap, kNumber, kTruth, kTime, kText };

bool IsValue(Look look) { return look >= Look::kNumber && look <= Look::kTime; }

struct SampleRow {
  int Count(Look look) const { return static_cast<int>(std::ranges::count(looks, look)); }
  int Values() const { return static_cast<int>(std::ranges::count_if(looks, IsValue)); }
  int Filled() const { return static_cast<int>(looks.size()) - Count(Look::kEmpty); }

  int64_t line;
  int64_t last_line;
  // It begins with "#". NumPy and many loggers write their header so.
  bool commented;
  std::vector<std::string> cells;
  std::vector<Look> looks;
};

Look LookOf(absl::string_view text) {
  if (text.empty()) return Look::kEmpty;
  const Cell cell = ReadCell(text);
  if (cell.kind == Cell::kNumber) {
    return text.find_first_of("0123456789") == text.npos ? Look::kTruth : Look::kNumber;
  }
  if (cell.kind != Cell::kText) return Look::kGap;
  return ReadStamp(text) ? Look::kTime : Look::kText;
}

// The delimiter that a first line such as "sep=;" names for Excel.
std::optional<char> DeclaredDelimiter(absl::string_view line) {
  absl::ConsumePrefix(&line, "\"");
  if (line.size() < 5 || !absl::StartsWithIgnoreCase(line, "sep=")) return std::nullopt;
  return line[4];
}

std::vector<SampleRow> SplitSample(std::span<const std::string> lines, const Dialect& dialect) {
  std::vector<SampleRow> rows;
  Splitter splitter(dialect.delimiter, dialect.join_stamps);
  int64_t start = 0;
  bool commented = false;
  for (int64_t number = 1; number <= std::ssize(lines); ++number) {
    absl::string_view line = lines[number - 1];
    if (!splitter.within_quotes()) {
      start = number;
      commented = line.size() > 1 && line[0] == '#' &&
                  (line[1] != dialect.delimiter || dialect.delimiter == ' ');
      if (commented) line.remove_prefix(1);
      if (IsRemark(line) || (number == 1 && DeclaredDelimiter(line))) continue;
    }
    if (splitter.Take(line) != Splitter::kComplete) {
      if (commented) splitter = Splitter(dialect.delimiter, dialect.join_stamps);
      continue;
    }
    SampleRow row{start, number, commented};
    for (const absl::string_view cell : splitter.cells()) {
      row.cells.emplace_back(cell);
      row.looks.push_back(LookOf(cell));
    }
    if (row.Filled() > 0) rows.push_back(std::move(row));
  }
  return rows;
}

// What the rows of data look like, judged by the later ones, which are past any title.
class Body {
 public:
  explicit Body(const std::vector<SampleRow>& rows) {
    std::vector<const SampleRow*> data;
    for (const SampleRow& row : rows) {
      if (!row.commented && row.Values() > 0) data.push_back(&row);
    }
    data.erase(data.begin(), data.begin() + (std::ssize(data) - 1) / 2);
    std::map<size_t, int> widths;
    for (const SampleRow* row : data) ++widths[row->cells.size()];
    int most = 0;
    for (const auto& [width, count] : widths) {
      if (count >= most) columns_.resize(width);
      most = std::max(most, count);
    }
    for (size_t column = 0; column < columns_.size(); ++column) {
      columns_[column] = UsualLook(data, column);
    }
  }

  int width() const { return static_cast<int>(columns_.size()); }
  int Values() const { return static_cast<int>(std::ranges::count_if(columns_, IsValue)); }

  // Whether most of the columns of values have one here, and none has anything else.
  bool Fits(const SampleRow& row) const {
    int values = 0;
    for (size_t i = 0; i < columns_.size(); ++i) {
      const Look look = i < row.looks.size() ? row.looks[i] : Look::kEmpty;
      if (columns_[i] == Look::kTime && look != Look::kTime) return false;
      if (columns_[i] == Look::kNumber && look > Look::kNumber) return false;
      if (look == columns_[i] && IsValue(look)) ++values;
    }
    return !row.commented && 2 * values > Values();
  }

  // How much a row looks like the header. 0 is not at all.
  int HeaderScore(const SampleRow& row) const {
    const int filled = width() - Count(Look::kEmpty);
    if (row.Count(Look::kTime) > 0 || 2 * row.Filled() < filled) return 0;
    if (row.Filled() == 1 && filled > 1 && row.looks[0] != Look::kEmpty) return 0;  // A title.
    std::set<absl::string_view> names;
    bool names_time = false;
    for (size_t i = 0; i < std::min(row.cells.size(), columns_.size()); ++i) {
      // Above a column of text, text is no sign of a header.
      const bool word = row.looks[i] == Look::kText || row.looks[i] == Look::kTruth;
      if (!word || columns_[i] == Look::kText || columns_[i] == row.looks[i]) continue;
      names.insert(row.cells[i]);
      names_time = names_time || IsTimeName(row.cells[i]);
    }
    if (names.empty()) return 0;
    constexpr int kBonus = kMaxColumns + 2;  // Outweighs any number of names.
    const bool as_wide = std::abs(std::ssize(row.cells) - width()) <= 1;
    return static_cast<int>(names.size()) + (names_time ? kBonus : 0) +
           (row.commented ? 0 : kBonus) + (as_wide ? kBonus / 2 : 0);
  }

  // R leaves its column of row names out of the header.
  bool HasRowNames(const SampleRow& header, std::span<const SampleRow> below) const {
    return std::ssize(header.cells) + 1 == width() && columns_.back() != Look::kEmpty &&
           std::ranges::all_of(below, [&](const SampleRow& row) {
             return std::ssize(row.cells) == width() || row.commented;
           });
  }

 private:
  int Count(Look look) const { return static_cast<int>(std::ranges::count(columns_, look)); }

  static Look UsualLook(const std::vector<const SampleRow*>& data, size_t column) {
    std::map<Look, int> counts;
    for (const SampleRow* row : data) {
      if (column < row->looks.size()) ++counts[row->looks[column]];
    }
    Look usual = counts[Look::kGap] > 0 ? Look::kGap : Look::kEmpty;
    int most = 1;
    for (const Look look : {Look::kTruth, Look::kText, Look::kNumber, Look::kTime}) {
      if (counts[look] >= most) usual = look;
      most = std::max(most, counts[look]);
    }
    return usual;
  }

  std::vector<Look> columns_;
};

const SampleRow* FindHeader(const std::vector<SampleRow>& rows, const Body& body) {
  if (rows.empty()) return nullptr;
  if (body.width() == 0) return &rows[0];
  const SampleRow* header = nullptr;
  int best = 0;
  for (const SampleRow& row : rows) {
    if (body.Fits(row)) break;
    // InfluxDB's later sections may have other columns.
    if (!row.commented && std::ranges::count(row.cells, "_time") > 0) return &row;
    // Of two equals the first wins, as names do over units, unless a gap shows it to be a title.
    const int score = body.HeaderScore(row);
    if (score > best || (header != nullptr && score == best && row.line > header->last_line + 1)) {
      best = score;
      header = &row;
    }
  }
  // pandas numbers the columns that have no name: ",0,1,2".
  const bool numbered = rows.size() > 1 && rows[0].looks[0] == Look::kEmpty &&
                        rows[1].looks[0] != Look::kEmpty && rows[0].Count(Look::kEmpty) == 1;
  return header == nullptr && numbered ? &rows[0] : header;
}

// The line after the header and after the rows of units that loggers put below it.
int64_t FirstDataLine(const std::vector<SampleRow>& rows, const SampleRow& header,
                      const Body& body) {
  constexpr int kMostUnitRows = 3;
  const SampleRow* last = &header;
  while (last < &rows.back() && last - &header < kMostUnitRows) {
    const SampleRow& next = last[1];
    const bool has_figures = next.Values() > next.Count(Look::kTruth);
    if (has_figures || body.Fits(next) || next.Count(Look::kText) == 0) break;
    last = &next;
  }
  return last->last_line + 1;
}

struct Candidate {
  Dialect dialect;
  // In order of weight: whether a delimiter other than spaces splits the header, whether the header
  // fits the data exactly or but for row names, and how many columns have values.
  std::tuple<bool, bool, bool, int> merit;
};

Candidate TryDialect(std::span<const std::string> lines, Dialect dialect,
                     std::optional<int> header_line) {
  const std::vector<SampleRow> rows = SplitSample(lines, dialect);
  const Body body(rows);
  const SampleRow* header = header_line ? nullptr : FindHeader(rows, body);
  for (const SampleRow& row : rows) {
    if (row.line == header_line) header = &row;
  }
  if (header == nullptr) {
    dialect.names.resize(body.width());
    const auto first = std::ranges::find_if(rows, &SampleRow::Values);
    if (first != rows.end() && !header_line) dialect.first_data_line = first->line;
    return {dialect, {false, false, false, body.Values()}};
  }
  dialect.names = header->cells;
  dialect.header_line = header->line;
  dialect.first_data_line = FirstDataLine(rows, *header, body);
  const bool splits = header->cells.size() > 1 && body.width() != 1;
  const bool exact = splits && std::ssize(header->cells) == body.width();
  const bool row_names =
      splits && body.HasRowNames(*header, {header + 1, rows.data() + rows.size()});
  if (row_names) dialect.names.insert(dialect.names.begin(), "");
  return {dialect, {splits && dialect.delimiter != ' ', exact, row_names, body.Values()}};
}

}  // namespace

Dialect DetectDialect(std::span<const std::string> lines, const ReadOptions& options) {
  std::optional<char> given = options.delimiter;
  if (!given && !lines.empty()) given = DeclaredDelimiter(lines[0]);
  std::optional<Candidate> best;
  for (const char delimiter : given ? std::string(1, *given) : std::string("\t;,| ")) {
    for (const bool join_stamps : {false, true}) {
      if (join_stamps && delimiter != ' ') continue;
      Candidate candidate = TryDialect(lines, {delimiter, join_stamps}, options.header_line);
      if (!best || candidate.merit > best->merit) best = std::move(candidate);
    }
  }
  return best ? best->dialect : Dialect{};
}

bool IsRemark(absl::string_view line) {
  line = Trimmed(line);
  if (line.empty() || line == "#") return true;
  if (absl::StartsWith(line, "# ") || absl::StartsWith(line, "//")) return true;
  return absl::StartsWith(line, "```") ||
         (absl::StrContains(line, "---") && line.find_first_not_of("-|+: ") == line.npos);
}

}  // namespace fusion::table
