#ifndef CORE_SELECTION_GREEDY_SELECTION_H_
#define CORE_SELECTION_GREEDY_SELECTION_H_

#include "core/entropy/estimator.h"
#include "core/selection/search.h"

namespace fusion::core {

// GreedySelection (Cohen, Dolev and Leshem): adds the sensor with the largest gain for its cost,
// until none adds enough or fits. On a polymatroid, without costs or standings, it reaches 1 - 1/e
// of the best set of its size. It is lazy where the estimator makes that exact.
Choice GreedySelection(const Search& search, Estimator& estimator);

// Its mirror image: adds the sensor with the smallest gain, until none fits.
Choice LeastEntropySelection(const Search& search, Estimator& estimator);

}  // namespace fusion::core

#endif  // CORE_SELECTION_GREEDY_SELECTION_H_
