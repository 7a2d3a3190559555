#ifndef CORE_FUSION_EXPERTS_COMBINATIONS_H_
#define CORE_FUSION_EXPERTS_COMBINATIONS_H_

#include <array>

#include "core/fusion/experts/summaries.h"
#include "core/fusion/kernels/kernels.h"

namespace fusion::core {

// A rule that makes one value of several, both for subsets and for all sensors.
struct Combination {
  v1::Family of_subsets;
  Summary of_all;
  // The median of two is their mean.
  kernels::PairRule of_pairs;
};

inline constexpr std::array<Combination, 4> kCombinations = {{
    {v1::FAMILY_SUBSET_MEAN, kMeans, kernels::PairRule::kMean},
    {v1::FAMILY_SUBSET_MAXIMUM, kMaximum, kernels::PairRule::kMaximum},
    {v1::FAMILY_SUBSET_MINIMUM, kMinimum, kernels::PairRule::kMinimum},
    {v1::FAMILY_SUBSET_MEDIAN, kMedians, kernels::PairRule::kMean},
}};

inline const Combination& CombinationOf(v1::Family subsets) {
  return kCombinations[subsets - v1::FAMILY_SUBSET_MEAN];
}

}  // namespace fusion::core

#endif  // CORE_FUSION_EXPERTS_COMBINATIONS_H_
