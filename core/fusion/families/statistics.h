// The rules that make one value of several. Each skips NaN, and gives NaN if nothing else is there.

#ifndef CORE_FUSION_FAMILIES_STATISTICS_H_
#define CORE_FUSION_FAMILIES_STATISTICS_H_

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "core/fusion/math/kernels.h"

namespace fusion::core {

struct MeanStatistic {
  static constexpr const char* kName = "mean";
  static constexpr kernels::PairRule kOfPairs = kernels::PairRule::kMean;

  template <typename T>
  static T Of(std::span<const T> values) {
    T sum = 0;
    int count = 0;
    for (const T value : values) {
      if (std::isnan(value)) continue;
      sum += value;
      ++count;
    }
    return count > 0 ? sum / count : std::numeric_limits<T>::quiet_NaN();
  }
};

struct MedianStatistic {
  static constexpr const char* kName = "median";
  // The median of two is their mean.
  static constexpr kernels::PairRule kOfPairs = kernels::PairRule::kMean;

  template <typename T>
  static T Of(std::span<const T> values) {
    return kernels::Median(values);
  }
};

struct MaximumStatistic {
  static constexpr const char* kName = "maximum";
  static constexpr kernels::PairRule kOfPairs = kernels::PairRule::kMaximum;

  template <typename T>
  static T Of(std::span<const T> values) {
    T most = -std::numeric_limits<T>::infinity();
    for (const T value : values) most = std::max(most, value);
    return std::isinf(most) ? std::numeric_limits<T>::quiet_NaN() : most;
  }
};

struct MinimumStatistic {
  static constexpr const char* kName = "minimum";
  static constexpr kernels::PairRule kOfPairs = kernels::PairRule::kMinimum;

  template <typename T>
  static T Of(std::span<const T> values) {
    T least = std::numeric_limits<T>::infinity();
    for (const T value : values) least = std::min(least, value);
    return std::isinf(least) ? std::numeric_limits<T>::quiet_NaN() : least;
  }
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_STATISTICS_H_
