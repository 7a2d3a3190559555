#include "core/selection/recent_steps.h"

#include <bit>
#include <cmath>
#include <utility>

#include "core/model/heap_bytes.h"
#include "core/model/repeated_fields.h"
#include "core/model/step.h"

namespace fusion::core {

void RecentSteps::SetCapacity(size_t steps) {
  for (SensorId slot = 0; slot < std::ssize(first_steps_); ++slot) {
    if (first_steps_[slot] != kFree) first_steps_[slot] = steps_ - size(slot);
  }
  capacity_ = steps;
  KeepBlocks(MostBlocks());
}

void RecentSteps::SetSlots(int slots) {
  first_steps_.resize(slots, kFree);
  // With spare room, so that a growing group seldom has to move its rows.
  const size_t unit = std::bit_ceil(first_steps_.size() / 32 + 1);
  LayOut((slots + unit - 1) / unit * unit, steps_);
}

void RecentSteps::LayOut(size_t stride, uint64_t steps) {
  const size_t rows = std::bit_ceil(std::min<uint64_t>(steps, PackedBlock::kSteps));
  if (stride == stride_ && rows == rows_) return;
  std::vector<double> fresh(rows * stride);
  for (size_t row = 0; row < rows_; ++row) {
    std::copy_n(Row(row), stride_, fresh.data() + row * stride);
  }
  fresh_ = std::move(fresh);
  stride_ = stride;
  rows_ = rows;
}

void RecentSteps::Push(std::span<const double> values) {
  if (FreshSteps() == PackedBlock::kSteps) PackFreshSteps();
  if (steps_ == rows_) LayOut(stride_, steps_ + 1);
  double* row = Row(steps_++);
  std::fill(std::copy_n(values.begin(), std::min(values.size(), stride_), row), row + stride_,
            kMissing);
}

void RecentSteps::PackFreshSteps() {
  PackedBlock block(static_cast<int>(first_steps_.size()),
                    [this](int slot, PackedBlock::Column& values) { ReadNewest(slot, values); });
  KeepBlocks(MostBlocks() - 1);
  block_bytes_ += HeapBytes(block.words().size_bytes());
  blocks_.push_back(std::move(block));
}

void RecentSteps::KeepBlocks(size_t count) {
  const auto end = blocks_.end() - std::min(count, blocks_.size());
  for (auto block = blocks_.begin(); block != end; ++block) {
    block_bytes_ -= HeapBytes(block->words().size_bytes());
  }
  blocks_.erase(blocks_.begin(), end);
}

double RecentSteps::AtAge(SensorId slot, size_t age) const {
  const size_t fresh = FreshSteps();
  if (age < fresh) return fresh_[(fresh - 1 - age) * stride_ + slot];
  const size_t place = blocks_.size() * PackedBlock::kSteps - 1 - (age - fresh);
  double value = 0;
  blocks_[place / PackedBlock::kSteps].Read(slot, place % PackedBlock::kSteps, {&value, 1});
  return value;
}

void RecentSteps::ReadNewest(SensorId slot, std::span<double> values) const {
  std::span<double> left = values.last(std::min(values.size(), size(slot)));
  std::fill_n(values.begin(), values.size() - left.size(), kMissing);
  const auto take_last = [&](size_t most) {
    const std::span<double> part = left.last(std::min(most, left.size()));
    left = left.first(left.size() - part.size());
    return part;
  };
  const std::span<double> fresh = take_last(FreshSteps());
  for (size_t row = FreshSteps() - fresh.size(); double& value : fresh) {
    value = fresh_[row++ * stride_ + slot];
  }
  for (auto block = blocks_.rbegin(); !left.empty(); ++block) {
    const std::span<double> part = take_last(PackedBlock::kSteps);
    block->Read(slot, PackedBlock::kSteps - part.size(), part);
  }
}

void RecentSteps::Save(state::v1::Selector* state) const {
  state->set_steps(steps_);
  for (const PackedBlock& block : blocks_) {
    AppendAll(block.words(), state->add_blocks()->mutable_words());
  }
  for (state::v1::WatchedSensor& sensor : *state->mutable_sensors()) {
    const size_t fresh = std::min(size(sensor.slot()), FreshSteps());
    sensor.set_packed_steps(size(sensor.slot()) - fresh);
    sensor.mutable_window()->Resize(fresh, 0);
    ReadNewest(sensor.slot(), {sensor.mutable_window()->mutable_data(), fresh});
  }
}

bool RecentSteps::Load(const state::v1::Selector& state) {
  for (const state::v1::PackedBlock& saved : state.blocks()) {
    std::optional<PackedBlock> block = PackedBlock::FromWords(ViewOf(saved.words()));
    if (!block) return false;
    block_bytes_ += HeapBytes(block->words().size_bytes());
    blocks_.push_back(*std::move(block));
  }
  steps_ = state.steps();
  size_t longest = 0;
  for (const state::v1::WatchedSensor& sensor : state.sensors()) {
    const size_t unpacked = sensor.window_size();
    if (unpacked + sensor.packed_steps() > steps_ ||
        sensor.packed_steps() > blocks_.size() * PackedBlock::kSteps ||
        (sensor.packed_steps() > 0 && unpacked != FreshSteps()) ||
        std::ranges::any_of(sensor.window(), [](double value) { return std::isinf(value); })) {
      return false;
    }
    first_steps_[sensor.slot()] = steps_ - unpacked - sensor.packed_steps();
    longest = std::max(longest, unpacked);
  }
  if (blocks_.size() > MostBlocks() || (!blocks_.empty() && longest > FreshSteps())) return false;

  LayOut(stride_, steps_);
  steps_ -= longest;
  for (size_t age = longest; age > 0; --age) {
    if (age < longest && FreshSteps() == PackedBlock::kSteps) PackFreshSteps();
    double* row = Row(steps_++);
    for (const state::v1::WatchedSensor& sensor : state.sensors()) {
      const std::span<const double> values = ViewOf(sensor.window());
      if (age <= values.size()) row[sensor.slot()] = values[values.size() - age];
    }
  }
  return true;
}

size_t RecentSteps::MemoryBytes() const {
  return HeapBytes(fresh_.size() * sizeof(double)) + block_bytes_ +
         HeapBytes(std::bit_ceil(blocks_.size()) * sizeof(PackedBlock)) +
         HeapBytes(std::bit_ceil(first_steps_.size()) * sizeof(uint64_t));
}

}  // namespace fusion::core
