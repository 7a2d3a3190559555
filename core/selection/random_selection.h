#ifndef CORE_SELECTION_RANDOM_SELECTION_H_
#define CORE_SELECTION_RANDOM_SELECTION_H_

#include <optional>

#include "core/entropy/estimator.h"
#include "core/model/random.h"
#include "core/selection/search.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::core {

// RandomSelection (Cohen, Dolev and Leshem): keeps each sensor with probability q, while there is
// room. Without q it draws uniformly until there is none. The estimator only measures the result.
Choice RandomSelection(const Search& search, std::optional<double> q, Random& random,
                       Estimator& estimator);

// If a matroid of rank r has a + 2 + ln(r) / q disjoint bases, one draw holds a base with
// probability at least 1 - exp(-a q) (Karger, 1993).
double SuccessProbability(int rank, int disjoint_bases, double q);

// That bound for these sensors, whose bases are found by greedy selection, one after another.
v1::SuccessBound BoundSuccess(const Search& search, double q, Estimator& estimator);

}  // namespace fusion::core

#endif  // CORE_SELECTION_RANDOM_SELECTION_H_
