#ifndef CLIENT_TABLE_SORTED_ROWS_H_
#define CLIENT_TABLE_SORTED_ROWS_H_

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/table/file.h"
#include "core/model/step.h"

namespace fusion::table {

// Rows of numbers in order of their keys, in a few megabytes of memory however many there are: an
// external merge sort. Rows with equal keys keep their order.
class SortedRows {
 public:
  struct Key {
    // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 that an ordering is compared with.
    auto operator<=>(const Key&) const = default;

    core::Nanos time;
    int64_t rank;
  };
  using Visit = absl::FunctionRef<absl::Status(Key key, std::span<const double> values)>;

  // Each row has `width` values.
  explicit SortedRows(size_t width) : stride_(kKeyWords + width) {}

  absl::Status Add(Key key, std::span<const double> values);
  // Call it once, after the last Add and before ForEach.
  absl::Status Finish();

  absl::Status ForEach(Visit visit) const;

 private:
  static constexpr size_t kKeyWords = sizeof(Key) / sizeof(double);

  // A sorted stretch of the file, in words.
  struct Run {
    int64_t begin;
    int64_t end;
  };
  class Cursor;

  void SortBuffer();
  absl::Status Spill();
  absl::Status Merge(Visit visit) const;

  // A row is the bytes of its key, and then its values.
  size_t stride_;
  std::vector<double> buffer_;
  std::optional<File> file_;
  std::vector<Run> runs_;
  Key last_spilled_{};
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_SORTED_ROWS_H_
