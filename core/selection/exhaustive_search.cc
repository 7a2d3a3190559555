#include "core/selection/exhaustive_search.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <span>

namespace fusion::core {
namespace {

// Fills in all subsets that extend `subset`, which is what the estimator has chosen, by later
// sensors.
void MeasureExtensions(uint32_t subset, const Search& search, Estimator& estimator,
                       ExhaustiveResult& result) {
  for (size_t i = std::bit_width(subset); i < result.sensors.size() && !search.Cancelled(); ++i) {
    const uint32_t larger = subset | 1U << i;
    result.entropy_bits[larger] =
        result.entropy_bits[subset] + estimator.Judge(result.sensors[i]).gain_bits;
    if (i + 1 == result.sensors.size()) break;
    estimator.Choose(result.sensors[i]);
    MeasureExtensions(larger, search, estimator, result);
    estimator.UndoChoice();
  }
}

std::vector<Candidate> Members(uint32_t subset, std::span<const Candidate> all) {
  std::vector<Candidate> members;
  for (; subset != 0; subset &= subset - 1) members.push_back(all[std::countr_zero(subset)]);
  return members;
}

uint32_t BestSubset(std::span<const Candidate> all, std::span<const double> entropy_bits,
                    double target_share, const Search& search) {
  constexpr double kRoundingBits = 1e-9;
  const double target = target_share * entropy_bits.back() - kRoundingBits;
  const uint32_t pins = (1U << search.pinned.size()) - 1;
  uint32_t best = pins;
  double best_cost = std::numeric_limits<double>::infinity();
  for (uint32_t subset = pins; subset < entropy_bits.size(); subset += pins + 1) {
    double cost = 0;
    for (const Candidate& member : Members(subset, all)) cost += member.cost;
    if (!search.Allows(std::popcount(subset), cost)) continue;
    const bool richer = entropy_bits[subset] > entropy_bits[best] + kRoundingBits;
    const bool reaches = entropy_bits[subset] >= target;
    const bool better = reaches ? cost < best_cost || (cost == best_cost && richer) : richer;
    if (!better) continue;
    best = subset;
    if (reaches) best_cost = cost;
  }
  return best;
}

}  // namespace

ExhaustiveResult ExhaustiveSearch(const Search& search, double target_share, Estimator& estimator) {
  std::vector<Candidate> all = search.pinned;
  all.insert(all.end(), search.candidates.begin(), search.candidates.end());
  std::sort(all.begin() + search.pinned.size(), all.end(),
            [](const Candidate& a, const Candidate& b) { return a.sensor < b.sensor; });
  ExhaustiveResult result;
  for (const Candidate& candidate : all) result.sensors.push_back(candidate.sensor);
  result.entropy_bits.resize(size_t{1} << all.size());
  MeasureExtensions(0, search, estimator, result);
  const uint32_t best = BestSubset(all, result.entropy_bits, target_share, search);
  result.choice.TakeAll(Members(best, all), search, estimator);
  result.choice.Release(estimator);
  return result;
}

}  // namespace fusion::core
