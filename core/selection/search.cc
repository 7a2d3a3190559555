#include "core/selection/search.h"

namespace fusion::core {

void Choice::Take(const Candidate& candidate, double gain_bits, Estimator& estimator) {
  sensors.push_back(candidate.sensor);
  gains_bits.push_back(gain_bits);
  entropy_bits += gain_bits;
  cost += candidate.cost;
  estimator.Choose(candidate.sensor);
}

void Choice::TakeAll(std::span<const Candidate> candidates, const Search& search,
                     Estimator& estimator) {
  for (const Candidate& candidate : candidates) {
    if (search.Cancelled()) return;
    Take(candidate, estimator.Judge(candidate.sensor).gain_bits, estimator);
  }
}

void Choice::Release(Estimator& estimator) const {
  for (size_t i = 0; i < sensors.size(); ++i) estimator.UndoChoice();
}

}  // namespace fusion::core
