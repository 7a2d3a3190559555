#ifndef CORE_SELECTION_RECENT_STEPS_H_
#define CORE_SELECTION_RECENT_STEPS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/model/sensor_names.h"
#include "core/selection/packed_block.h"
#include "fusion/state/v1/selector.pb.h"

namespace fusion::core {

// The newest steps of a group. Up to PackedBlock::kSteps of them are fresh: they lie as they came,
// one row for each step, so that a step touches few cache lines. The older ones are packed.
class RecentSteps {
 public:
  // At least PackedBlock::kSteps. A smaller one forgets the oldest steps.
  void SetCapacity(size_t steps);
  // Their number only grows. New slots are free.
  void SetSlots(int slots);
  // A slot starts empty, and holds the steps that come after.
  void Open(SensorId slot) { first_steps_[slot] = steps_; }
  void Free(SensorId slot) { first_steps_[slot] = kFree; }

  // Slots beyond the values have a gap.
  void Push(std::span<const double> values);

  uint64_t steps() const { return steps_; }
  size_t capacity() const { return capacity_; }
  size_t size(SensorId slot) const {
    return std::min<uint64_t>(steps_ - std::min(first_steps_[slot], steps_), capacity_);
  }
  // The newest value has age 0.
  double AtAge(SensorId slot, size_t age) const;
  // Fills `values` with the newest ones, oldest first. Those from before the slot's start are gaps.
  void ReadNewest(SensorId slot, std::span<double> values) const;

  // The steps, the blocks, and the windows of the sensors that `state` already lists.
  void Save(state::v1::Selector* state) const;
  // Into new slots, which include those of the state. Returns false if it is damaged.
  bool Load(const state::v1::Selector& state);
  // Beside the object itself.
  size_t MemoryBytes() const;

 private:
  static constexpr uint64_t kFree = UINT64_MAX;

  size_t FreshSteps() const { return steps_ == 0 ? 0 : (steps_ - 1) % PackedBlock::kSteps + 1; }
  double* Row(uint64_t step) { return fresh_.data() + step % PackedBlock::kSteps * stride_; }
  // Gives the rows this stride, and room for a group of so many steps.
  void LayOut(size_t stride, uint64_t steps);
  void PackFreshSteps();
  void KeepBlocks(size_t count);
  size_t MostBlocks() const { return (capacity_ + PackedBlock::kSteps - 1) / PackedBlock::kSteps; }

  uint64_t steps_ = 0;
  std::vector<double> fresh_;
  size_t stride_ = 0;
  size_t rows_ = 0;
  size_t capacity_ = PackedBlock::kSteps;
  std::vector<uint64_t> first_steps_;  // By slot.
  std::vector<PackedBlock> blocks_;    // Oldest first.
  size_t block_bytes_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_RECENT_STEPS_H_
