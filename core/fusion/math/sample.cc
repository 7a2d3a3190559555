#include "core/fusion/math/sample.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/fusion/math/known_range.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

int Sample::capacity() const {
  const int rows = tuning::kSampleBytes / static_cast<int>(sizeof(float) * stride());
  return std::clamp(rows, tuning::kFewestSampleRows, tuning::kMostSampleRows);
}

size_t Sample::RoomFor(int rows) const {
  if (rows == 0) return 0;
  return std::min<size_t>(std::bit_ceil(static_cast<size_t>(rows)), capacity()) * stride();
}

std::span<float> Sample::Append() {
  values_.reserve(RoomFor(size() + 1));
  values_.resize(values_.size() + stride());
  return std::span(values_).last(stride());
}

void Sample::Add(std::span<const double> row, Random* random) {
  ++seen_;
  float* place = nullptr;
  if (size() < capacity()) {
    place = Append().data();
  } else {
    const double chance = tuning::kSampleRecency * capacity() / static_cast<double>(seen_);
    if (random->Uniform() >= std::max(chance, tuning::kLeastSampleChance)) return;
    place = &values_[static_cast<size_t>(random->Below(capacity())) * stride()];
  }
  for (int column = 0; column < columns_; ++column) place[column] = static_cast<float>(row[column]);
}

void Sample::Rearrange(std::span<const ColumnSource> sources) {
  const Sample before = std::exchange(*this, Sample(static_cast<int>(sources.size())));
  seen_ = before.seen_;
  const int rows = std::min(before.size(), capacity());
  for (int index = 0; index < rows; ++index) {
    const std::span<const float> former = before.row(index * before.size() / rows);
    const std::span<float> now = Append();
    for (int column = 0; column < columns_; ++column) {
      const ColumnSource& source = sources[column];
      if (source.column < 0) continue;
      now[column] = static_cast<float>(
          std::clamp(source.Of(former[source.column]), -kLargestValue, kLargestValue));
    }
  }
}

void Sample::Save(state::v1::Sample* state) const {
  state->set_seen(seen_);
  state->mutable_values()->Reserve(size() * columns_);
  for (int index = 0; index < size(); ++index) {
    state->mutable_values()->Add(row(index).begin(), row(index).begin() + columns_);
  }
}

absl::Status Sample::Load(const state::v1::Sample& state) {
  const auto too_large = [](float value) { return std::abs(value) > 2 * kLargestValue; };
  if (state.values_size() % columns_ != 0 || state.values_size() / columns_ > capacity() ||
      std::ranges::any_of(state.values(), too_large)) {
    return absl::DataLossError("its sample of labelled steps is damaged");
  }
  seen_ = state.seen();
  values_.clear();
  values_.reserve(RoomFor(state.values_size() / columns_));
  for (auto value = state.values().begin(); value != state.values().end(); value += columns_) {
    std::copy_n(value, columns_, Append().begin());
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
