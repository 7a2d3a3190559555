#include "core/selection/random_selection.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/selection/greedy_selection.h"

namespace fusion::core {

Choice RandomSelection(const Search& search, std::optional<double> q, Random& random,
                       Estimator& estimator) {
  // Standings reorder the candidates, and must not change what a seed draws.
  const auto by_sensor = [](const Candidate& a, const Candidate& b) { return a.sensor < b.sensor; };
  std::vector<Candidate> urn = search.candidates;
  std::sort(urn.begin(), urn.end(), by_sensor);

  Choice choice;
  choice.TakeAll(search.pinned, search, estimator);
  std::vector<Candidate> drawn;
  double cost = choice.cost;
  for (; !urn.empty(); urn.pop_back()) {
    std::swap(urn[random.Below(static_cast<int>(urn.size()))], urn.back());
    if (q && random.Uniform() >= *q) continue;
    const int count = static_cast<int>(search.pinned.size() + drawn.size());
    if (!search.Allows(count + 1, cost + urn.back().cost)) continue;
    drawn.push_back(urn.back());
    cost += urn.back().cost;
  }
  std::sort(drawn.begin(), drawn.end(), by_sensor);
  choice.TakeAll(drawn, search, estimator);
  choice.Release(estimator);
  return choice;
}

double SuccessProbability(int rank, int disjoint_bases, double q) {
  if (rank == 0) return 1;
  if (q <= 0) return 0;
  const double a = disjoint_bases - 2 - std::log(rank) / q;
  return a > 0 ? 1 - std::exp(-a * q) : 0;
}

v1::SuccessBound BoundSuccess(const Search& search, double q, Estimator& estimator) {
  Search rest = {.candidates = search.pinned,
                 .min_gain_bits = search.min_gain_bits,
                 .min_share_left = search.min_share_left,
                 .cancel = search.cancel};
  rest.candidates.insert(rest.candidates.end(), search.candidates.begin(), search.candidates.end());
  Choice base = GreedySelection(rest, estimator);
  const size_t rank = base.sensors.size();
  int bases = 0;
  for (; rank > 0 && base.sensors.size() >= rank; base = GreedySelection(rest, estimator)) {
    ++bases;
    std::erase_if(rest.candidates, [&](const Candidate& candidate) {
      return std::count(base.sensors.begin(), base.sensors.end(), candidate.sensor) > 0;
    });
  }
  v1::SuccessBound bound;
  bound.set_rank(rank);
  bound.set_disjoint_bases(bases);
  // The theorem is about draws that no limit cuts short.
  double cost = 0;
  for (const Candidate& candidate : search.pinned) cost += candidate.cost;
  for (const Candidate& candidate : search.candidates) cost += candidate.cost;
  if (search.Allows(static_cast<int>(search.pinned.size() + search.candidates.size()), cost)) {
    bound.set_probability(SuccessProbability(static_cast<int>(rank), bases, q));
  }
  return bound;
}

}  // namespace fusion::core
