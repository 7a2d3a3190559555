#ifndef CORE_FUSION_QUANTITY_READING_FILTER_H_
#define CORE_FUSION_QUANTITY_READING_FILTER_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/fusion/math/known_range.h"
#include "fusion/v1/fusion_settings.pb.h"

namespace fusion::core {

// Applies the settings `missing` and `range` to single readings.
class ReadingFilter {
 public:
  ReadingFilter() = default;
  explicit ReadingFilter(const v1::FusionSettings& settings)
      : missing_(settings.missing().begin(), settings.missing().end()) {
    if (settings.range().has_min()) lowest_ = std::max(lowest_, settings.range().min());
    if (settings.range().has_max()) highest_ = std::min(highest_, settings.range().max());
  }

  bool MeansMissing(double value) const {
    return !std::isfinite(value) || (!missing_.empty() && std::ranges::count(missing_, value) > 0);
  }
  bool InRange(double value) const { return value >= lowest_ && value <= highest_; }
  bool Allows(double value) const { return !MeansMissing(value) && InRange(value); }
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }

 private:
  std::vector<double> missing_;
  double lowest_ = -kLargestValue;
  double highest_ = kLargestValue;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_QUANTITY_READING_FILTER_H_
