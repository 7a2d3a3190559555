#include "client/table/json_lines.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "client/table/dialect.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// Hands each scalar of one object to `put`, with its path. Numbers keep the digits as written,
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
  bool start_array(size_t /*size*/) override { return !levels_.empty() && Enter(0); }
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
  JsonRecords(Lines* lines, Diagnostics* diagnostics) : lines_(lines), diagnostics_(diagnostics) {}

  const std::vector<std::string>& names() const override { return names_; }
  char delimiter() const override { return ','; }

  absl::Status ForEach(Visit visit) override {
    std::vector<absl::string_view> cells;
    return lines_->ForEach([&](int64_t number, absl::string_view line) {
      if (IsRemark(line)) return absl::OkStatus();
      FUSION_RETURN_IF_ERROR(Parse(number, line));
      cells.clear();
      for (const std::string& text : texts_) cells.push_back(Trimmed(text));
      const bool empty = std::ranges::all_of(cells, &absl::string_view::empty);
      return empty ? absl::OkStatus() : visit({number, cells});
    });
  }

 private:
  absl::Status Parse(int64_t number, absl::string_view line) {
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
    Flattener flattener(put);
    if (nlohmann::json::sax_parse(WithNullForNonFinite(line), &flattener)) return absl::OkStatus();
    if (names_.size() > kMaxColumns) return TooManyColumns(*diagnostics_, number);
    return diagnostics_->Error(number, "this is not one whole JSON object, as each line must be");
  }

  Lines* lines_;
  Diagnostics* diagnostics_;
  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, size_t> columns_;
  std::vector<std::string> texts_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Records>> OpenJsonLines(Lines* lines, Diagnostics* diagnostics) {
  auto records = std::make_unique<JsonRecords>(lines, diagnostics);
  // Any line may bring a new key, so the columns are known only after a pass.
  FUSION_RETURN_IF_ERROR(records->ForEach([](const Record&) { return absl::OkStatus(); }));
  return records;
}

}  // namespace fusion::table
