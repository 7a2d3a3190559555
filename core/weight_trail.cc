#include "core/weight_trail.h"

#include <bit>
#include <utility>

#include "fusion/state/v1/group.pb.h"

namespace fusion::core {
namespace {

constexpr int kMostSamples = 128;
constexpr int64_t kLongestStride = 1024;

}  // namespace

void WeightTrail::Add(Sample sample) {
  samples_.push_back(std::move(sample));
  if (samples_.size() <= kMostSamples) return;
  if (stride_ < kLongestStride) {
    stride_ *= 2;
    std::erase_if(samples_, [&](const Sample& kept) { return !Due(kept.step); });
  } else {
    samples_.pop_front();
  }
}

v1::WeightHistory WeightTrail::Describe(const Roster& roster, const SensorNames& names) const {
  v1::WeightHistory history;
  for (SensorId id = 0; id < names.slots(); ++id) {
    if (names.Contains(id)) history.add_sensors(names.Name(id));
  }
  for (const Sample& sample : samples_) {
    history.add_times_ns(sample.time);
    for (SensorId id = 0; id < names.slots(); ++id) {
      if (!names.Contains(id)) continue;
      const bool known = id < std::ssize(sample.weights) && roster.HeldAt(id, sample.step);
      history.add_weights(known ? sample.weights[id] : 0);
    }
  }
  return history;
}

size_t WeightTrail::MemoryBytes() const {
  if (samples_.empty()) return 0;
  return samples_.size() * (sizeof(Sample) + samples_.back().weights.size() * sizeof(float));
}

void WeightTrail::Save(state::v1::WeightTrail* state) const {
  state->set_stride(stride_);
  for (const Sample& sample : samples_) {
    auto& saved = *state->add_samples();
    saved.set_step(sample.step);
    saved.set_time_ns(sample.time);
    saved.mutable_weights()->Add(sample.weights.begin(), sample.weights.end());
  }
}

absl::Status WeightTrail::Load(const state::v1::WeightTrail& state) {
  if (state.stride() <= 0 || !std::has_single_bit<uint64_t>(state.stride()) ||
      state.samples_size() > kMostSamples) {
    return absl::DataLossError("the past weights are damaged");
  }
  stride_ = state.stride();
  for (const auto& saved : state.samples()) {
    samples_.push_back(
        {saved.step(), saved.time_ns(), {saved.weights().begin(), saved.weights().end()}});
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
