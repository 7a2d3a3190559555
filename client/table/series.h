#ifndef CLIENT_TABLE_SERIES_H_
#define CLIENT_TABLE_SERIES_H_

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/cell.h"
#include "client/table/diagnostics.h"

namespace fusion::table {

// What a user has declared to be a gap.
class GapWords {
 public:
  explicit GapWords(const std::vector<std::string>& words);

  // As ReadCell, but with these as gaps too. "-200" also matches "-200.0" and "-200,0".
  Cell Read(absl::string_view text) const {
    return words_.empty() ? ReadCell(text) : ReadWithWords(text);
  }

 private:
  Cell ReadWithWords(absl::string_view text) const;

  std::vector<std::string> words_;
  std::vector<double> numbers_;
};

// The cells of one sensor, in two passes: Survey each, Settle, and then Read each. What only all of
// them can tell is whether they are numbers at all, their decimal sign and their unit.
class Series {
 public:
  // What the whole file suggests, for a series whose own cells leave the decimal sign open.
  struct Hints {
    std::optional<Decimal> given;
    bool points = false;
    bool commas = false;
    char delimiter = ',';
  };

  void Survey(int64_t line, absl::string_view text, const Cell& cell);
  void AddTo(Hints* hints) const;

  bool empty() const { return numbers_ == 0 && texts_ == 0; }
  // Whether most of it is text. It cannot then be read.
  bool textual() const { return texts_ > numbers_; }
  // The first cell that is no number.
  const std::string& first_text() const { return text_.text; }
  // After Settle.
  const std::string& unit() const { return unit_; }
  // Whether each number is 0 or 1.
  bool binary() const { return numbers_ > 0 && binary_; }

  // `name` is for messages, such as `column "mote3"`.
  absl::Status Settle(std::string name, const Hints& hints, Diagnostics* diagnostics);
  absl::StatusOr<double> Read(int64_t line, absl::string_view text, const Cell& cell,
                              Diagnostics* diagnostics) const {
    const double value = cell.Value(decimal_);
    if (!std::isnan(value) && cell.unit.empty()) return value;
    return ReadUnusual(line, text, cell, diagnostics);
  }

 private:
  // The first cell of some kind.
  struct Example {
    void Keep(int64_t at, absl::string_view cell);
    explicit operator bool() const { return line > 0; }

    int64_t line = 0;
    std::string text;
  };

  absl::StatusOr<double> ReadUnusual(int64_t line, absl::string_view text, const Cell& cell,
                                     Diagnostics* diagnostics) const;
  absl::Status SettleDecimal(const Hints& hints, Diagnostics* diagnostics);
  absl::Status NotANumber(int64_t line, absl::string_view text,
                          const Diagnostics& diagnostics) const;

  int64_t numbers_ = 0;
  int64_t texts_ = 0;
  int64_t with_unit_ = 0;
  bool binary_ = true;
  // Whether it has whole numbers just short of needing a thousands separator.
  bool hundreds_ = false;
  Example text_;
  Example point_;
  Example comma_;
  Example ambiguous_;
  std::string unit_;

  std::string name_;
  Decimal decimal_ = Decimal::kPoint;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_SERIES_H_
