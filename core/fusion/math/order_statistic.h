#ifndef CORE_FUSION_MATH_ORDER_STATISTIC_H_
#define CORE_FUSION_MATH_ORDER_STATISTIC_H_

#include <algorithm>
#include <cstddef>
#include <utility>

namespace fusion::core::kernels {

// The entries at `rank` - 1 and at `rank` if `values` were sorted; at rank 0 the first means
// nothing. Both arrays have `size` entries and are overwritten. No value may be NaN.
//
// This is quickselect without a branch on the data, which makes it several times as fast as
// std::nth_element on noise.
template <typename T>
std::pair<T, T> OrderStatistic(T* values, T* spare, size_t size, size_t rank) {
  constexpr int kMostRounds = 32;
  T before = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    const auto [low, high] = std::minmax(values[0], values[size - 1]);
    const T pivot = std::clamp(values[size / 2], low, high);
    size_t smaller = 0;
    size_t larger = 0;
    for (size_t i = 0; i < size; ++i) {
      const T value = values[smaller] = spare[larger] = values[i];
      smaller += value < pivot;
      larger += value > pivot;
    }
    if (rank < smaller) {
      size = smaller;
    } else if (rank >= size - larger) {
      before = pivot;
      rank -= size - larger;
      size = larger;
      std::swap(values, spare);
    } else if (rank > smaller) {
      return {pivot, pivot};
    } else {
      return {smaller > 0 ? *std::max_element(values, values + smaller) : before, pivot};
    }
  }
  // An order that defeats the choice of pivots must not take quadratic time.
  std::nth_element(values, values + rank, values + size);
  return {rank > 0 ? *std::max_element(values, values + rank) : before, values[rank]};
}

}  // namespace fusion::core::kernels

#endif  // CORE_FUSION_MATH_ORDER_STATISTIC_H_
