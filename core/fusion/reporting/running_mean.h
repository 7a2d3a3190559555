#ifndef CORE_FUSION_REPORTING_RUNNING_MEAN_H_
#define CORE_FUSION_REPORTING_RUNNING_MEAN_H_

#include <cstdint>

#include "core/fusion/math/line_fit.h"

namespace fusion::state::v1 {
class RunningMean;
}

namespace fusion::core {

// The mean of all values so far, and that of the recent ones.
class RunningMean {
 public:
  // A value's weight in the recent mean halves with each so many later ones. The API states it.
  static constexpr double kHalfLife = 200;

  RunningMean() = default;
  // Of values that are no longer recent.
  RunningMean(uint64_t steps, double sum) : steps_(steps), sum_(sum) {}

  void Add(double value) {
    ++steps_;
    sum_ += value;
    recent_steps_ = KeepFor(kHalfLife) * recent_steps_ + 1;
    recent_sum_ = KeepFor(kHalfLife) * recent_sum_ + value;
  }

  uint64_t steps() const { return steps_; }
  double mean() const { return sum_ / static_cast<double>(steps_); }
  bool has_recent() const { return recent_steps_ >= 1; }
  double recent() const { return recent_sum_ / recent_steps_; }

  void Save(state::v1::RunningMean* state) const;
  void Load(const state::v1::RunningMean& state);

 private:
  uint64_t steps_ = 0;
  double sum_ = 0;
  double recent_steps_ = 0;
  double recent_sum_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_RUNNING_MEAN_H_
