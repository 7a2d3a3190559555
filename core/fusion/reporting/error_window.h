#ifndef CORE_FUSION_REPORTING_ERROR_WINDOW_H_
#define CORE_FUSION_REPORTING_ERROR_WINDOW_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"

namespace fusion::state::v1 {
class ErrorWindow;
}

namespace fusion::core {

// A quantile of the sizes of the newest errors, which is half the width of an interval.
class ErrorWindow {
 public:
  static constexpr size_t kSize = 1000;

  void SetLevel(double level);
  void Add(double error);

  bool empty() const { return count_ == 0; }
  double quantile() const { return quantile_; }

  size_t MemoryBytes() const { return errors_.size() * sizeof(float); }
  void Save(state::v1::ErrorWindow* state) const;
  absl::Status Load(const state::v1::ErrorWindow& state);

 private:
  void TakeQuantile();
  float QuantileOfNewest(size_t size) const;

  double level_ = 0;
  std::vector<float> errors_;
  uint64_t count_ = 0;
  double quantile_ = 0;
};

// The z for which a standard normal lies within ±z with probability `level`.
double NormalHalfWidth(double level);

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_ERROR_WINDOW_H_
