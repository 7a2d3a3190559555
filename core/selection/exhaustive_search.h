#ifndef CORE_SELECTION_EXHAUSTIVE_SEARCH_H_
#define CORE_SELECTION_EXHAUSTIVE_SEARCH_H_

#include <vector>

#include "core/entropy/estimator.h"
#include "core/selection/search.h"

namespace fusion::core {

inline constexpr int kMostSensorsForExhaustiveSearch = 16;

struct ExhaustiveResult {
  // The pinned sensors and then the others, rising.
  std::vector<int> sensors;
  // Entry i is the entropy of the subset that holds sensors[j] if bit j of i is set.
  std::vector<double> entropy_bits;
  Choice choice;
};

// Measures every subset. Among those that hold the pins and keep the limits, it chooses the
// cheapest that reaches `target_share` of the joint entropy, or else the one that comes nearest.
ExhaustiveResult ExhaustiveSearch(const Search& search, double target_share, Estimator& estimator);

}  // namespace fusion::core

#endif  // CORE_SELECTION_EXHAUSTIVE_SEARCH_H_
