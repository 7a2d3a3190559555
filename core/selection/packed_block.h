#ifndef CORE_SELECTION_PACKED_BLOCK_H_
#define CORE_SELECTION_PACKED_BLOCK_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"

namespace fusion::core {

// The values of all of a group's slots over kSteps steps, in about two bytes each or less.
//
// A slot's values are points of a decimal grid, which is fitted to their range and not to their
// size, and a table of exact values. A slot with up to 16 distinct values needs only the table.
// Decimal readings that span up to 65,000 of their last digit are exact too; 16,000 in a group of
// more than 32 slots. Others are rounded to the finest grid of which they span that many points.
// Wild values, and those that rounding would leave with a single digit, go into the table.
//
// The words are the number of slots, an entry for each, and then each slot's record: the grid's
// first point, the table, and the packed codes. Code 0 is a gap, the next ones are the table, and
// the rest are the grid.
class PackedBlock {
 public:
  static constexpr int kSteps = 128;
  // NaN is a gap. No value is infinite.
  using Column = std::array<double, kSteps>;

  // `read` fills in the values of a slot.
  PackedBlock(int slots, absl::FunctionRef<void(int slot, Column& values)> read);
  // Gives nothing if they are damaged.
  static std::optional<PackedBlock> FromWords(std::span<const uint64_t> words);

  // Fills `values` from step `first` on. A slot that came after the block has only gaps.
  void Read(int slot, int first, std::span<double> values) const;

  std::span<const uint64_t> words() const { return words_; }

 private:
  explicit PackedBlock(std::span<const uint64_t> words) : words_(words.begin(), words.end()) {}

  std::vector<uint64_t> words_;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_PACKED_BLOCK_H_
