#ifndef CORE_WEIGHT_TRAIL_H_
#define CORE_WEIGHT_TRAIL_H_

#include <cstdint>
#include <deque>
#include <vector>

#include "absl/status/status.h"
#include "core/model/step.h"
#include "core/stream/roster.h"
#include "fusion/v1/group.pb.h"

namespace fusion::state::v1 {
class WeightTrail;
}

namespace fusion::core {

// Keeps the sensors' weights at evenly spaced steps, for the heat map. See v1::WeightHistory.
class WeightTrail {
 public:
  struct Sample {
    int64_t step;
    Nanos time;
    // One per slot.
    std::vector<float> weights;
  };

  bool Due(int64_t step) const { return (step & (stride_ - 1)) == 0; }
  void Add(Sample sample);
  // Forgets the samples from `time` on.
  void Rewind(Nanos time) {
    std::erase_if(samples_, [&](const Sample& sample) { return sample.time >= time; });
  }

  // For those of the roster that are in `names`.
  v1::WeightHistory Describe(const Roster& roster, const SensorNames& names) const;
  size_t MemoryBytes() const;

  void Save(state::v1::WeightTrail* state) const;
  absl::Status Load(const state::v1::WeightTrail& state);

 private:
  // A power of two.
  int64_t stride_ = 16;
  std::deque<Sample> samples_;
};

}  // namespace fusion::core

#endif  // CORE_WEIGHT_TRAIL_H_
