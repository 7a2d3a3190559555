#include "client/table/json_records.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "client/table/cell.h"
#include "client/table/dialect.h"
#include "client/table/json_array.h"
#include "client/table/names.h"
#include "client/table/stamp.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// Hands each scalar of one row to `put`, with its path. Numbers keep the digits as written,
// since a double cannot hold a time in nanoseconds.
class Flattener final : public nlohmann::json::json_sax_t {
 public:
  using Put = absl::FunctionRef<bool(const std::string& path, std::string text)>;

  explicit Flattener(Put put) : put_(put) {}

  bool null() override { return Scalar(""); }
  bool boolean(bool value) override { return Scalar(value ? "true" : "false"); }
  bool number_integer(int64_t value) override { return Scalar(absl::StrCat(value)); }
  bool number_unsigned(uint64_t value) override { return Scalar(absl::StrCat(value)); }
  bool number_float(double /*value*/, const std::string& text) override { return Scalar(text); }
  bool string(std::string& text) override { return Scalar(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return false; }

  bool start_object(size_t /*size*/) override { return Enter(-1); }
  bool start_array(size_t /*size*/) override { return Enter(0); }
  bool end_object() override { return Leave(); }
  bool end_array() override { return Leave(); }
  bool key(std::string& name) override {
    constexpr size_t kLongestKey = 1024;
    levels_.back().name = std::string(Trimmed(name).substr(0, kLongestKey));
    return name.size() <= kLongestKey;
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return false;
  }

 private:
  struct Level {
    // How many entries of an array have begun, or -1 in an object.
    int entries;
    std::string name;
  };

  void NameArrayEntry() {
    if (levels_.empty() || levels_.back().entries < 0) return;
    levels_.back().name = absl::StrCat(levels_.back().entries++);
  }

  bool Enter(int entries) {
    constexpr size_t kDeepest = 16;
    NameArrayEntry();
    levels_.push_back({entries});
    return levels_.size() <= kDeepest;
  }

  bool Leave() {
    levels_.pop_back();
    return true;
  }

  bool Scalar(std::string text) {
    NameArrayEntry();
    const auto name = [](std::string* out, const Level& level) { out->append(level.name); };
    return !levels_.empty() && put_(absl::StrJoin(levels_, ".", name), std::move(text));
  }

  Put put_;
  std::vector<Level> levels_;
};

// Python writes NaN and Infinity bare, which JSON forbids.
std::string WithNullForNonFinite(absl::string_view line) {
  std::string mended;
  bool quoted = false;
  while (!line.empty()) {
    if (!quoted && (absl::ConsumePrefix(&line, "NaN") || absl::ConsumePrefix(&line, "Infinity") ||
                    absl::ConsumePrefix(&line, "-Infinity"))) {
      mended += "null";
      continue;
    }
    if (line[0] == '"') quoted = !quoted;
    const absl::string_view piece = line.substr(0, line[0] == '\\' ? 2 : 1);
    mended.append(piece.data(), piece.size());
    line.remove_prefix(piece.size());
  }
  return mended;
}

class JsonRecords : public Records {
 public:
  JsonRecords(Lines* lines, JsonSyntax syntax, Diagnostics* diagnostics)
      : lines_(lines), syntax_(syntax), diagnostics_(diagnostics) {}

  const std::vector<std::string>& names() const override { return names_; }
  char delimiter() const override { return ','; }

  // Any row may bring a new key, so the columns are known only after a pass.
  absl::Status LearnAllColumns() {
    int64_t rows = 0;
    std::vector<std::string> first;
    FUSION_RETURN_IF_ERROR(ForEach([&](const Record& record) {
      if (rows++ == 0) first = std::vector<std::string>(record.cells.begin(), record.cells.end());
      return absl::OkStatus();
    }));
    if (opening_ == '[') NameByFirstRow(std::move(first));
    const auto nested = [](const std::string& name) { return absl::StrContains(name, '.'); };
    if (syntax_ == JsonSyntax::kLines && rows == 1 && std::ranges::any_of(names_, nested)) {
      return diagnostics_->Error(absl::StrCat("this is one JSON object; ", kUnwrap));
    }
    return absl::OkStatus();
  }

  absl::Status ForEach(Visit visit) override {
    std::vector<absl::string_view> cells;
    bool header = has_header_;
    const auto take = [&](int64_t number, absl::string_view row) {
      if (IsRemark(row)) return absl::OkStatus();
      FUSION_RETURN_IF_ERROR(Parse(number, row));
      cells.clear();
      for (const std::string& text : texts_) cells.push_back(Trimmed(text));
      const bool empty = std::ranges::all_of(cells, &absl::string_view::empty);
      return empty || std::exchange(header, false) ? absl::OkStatus() : visit({number, cells});
    };
    return syntax_ == JsonSyntax::kLines ? lines_->ForEach(take)
                                         : ForEachJsonRow(lines_, *diagnostics_, take);
  }

 private:
  static constexpr absl::string_view kUnwrap =
      "if a key holds the array of rows, take that out, for example with jq .data";

  // Rows that are arrays have no keys, but the first may be a header.
  void NameByFirstRow(std::vector<std::string> first) {
    const auto is_name = [](const std::string& text) {
      return ReadCell(text).kind == Cell::kText && !ReadStamp(text);
    };
    const auto is_figure = [&](const std::string& text) {
      return !is_name(text) && text.find_first_of("0123456789") != std::string::npos;
    };
    has_header_ = std::ranges::any_of(first, is_name) && std::ranges::none_of(first, is_figure);
    if (!has_header_) {
      first.clear();
      diagnostics_->Note("there is no header, so columns go by number");
    }
    first.resize(names_.size());
    names_ = std::move(first);
  }

  absl::Status Parse(int64_t number, absl::string_view row) {
    for (std::string& text : texts_) text.clear();
    const auto put = [&](const std::string& path, std::string text) {
      const auto [column, added] = columns_.try_emplace(path, names_.size());
      if (added) {
        names_.push_back(path);
        texts_.emplace_back();
      }
      texts_[column->second] = std::move(text);
      return names_.size() <= kMaxColumns;
    };
    const char opening = Trimmed(row)[0];
    if (opening_ == 0) opening_ = opening;
    Flattener flattener(put);
    if (opening == opening_ && nlohmann::json::sax_parse(WithNullForNonFinite(row), &flattener)) {
      return absl::OkStatus();
    }
    if (names_.size() > kMaxColumns) return TooManyColumns(*diagnostics_, number);
    if (syntax_ == JsonSyntax::kArray) {
      return diagnostics_->Error(
          number, absl::StrCat("the row ", core::Quoted(row), " is not a valid JSON ",
                               opening_ == '[' ? "array" : "object"));
    }
    return diagnostics_->Error(
        number, absl::StrCat("this is not one whole JSON object, as each line must be; ", kUnwrap));
  }

  Lines* lines_;
  JsonSyntax syntax_;
  Diagnostics* diagnostics_;
  // The bracket with which the first row opens, as all must.
  char opening_ = 0;
  bool has_header_ = false;
  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, size_t> columns_;
  std::vector<std::string> texts_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Records>> OpenJson(Lines* lines, JsonSyntax syntax,
                                                  Diagnostics* diagnostics) {
  auto records = std::make_unique<JsonRecords>(lines, syntax, diagnostics);
  FUSION_RETURN_IF_ERROR(records->LearnAllColumns());
  return records;
}

}  // namespace fusion::table
