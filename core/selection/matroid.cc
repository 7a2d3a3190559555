#include "core/selection/matroid.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

namespace fusion::core {
namespace {

constexpr double kWorstRoundingError = 0.25;

void ListMembers(uint32_t subset, v1::SensorSet* set) {
  for (; subset != 0; subset &= subset - 1) set->add_members(std::countr_zero(subset));
}

v1::Matroid MatroidOf(std::span<const double> ranks) {
  const auto independent = [&](uint32_t subset) { return ranks[subset] == std::popcount(subset); };
  v1::Matroid matroid;
  matroid.set_rank(static_cast<uint32_t>(ranks.back()));
  for (uint32_t subset = 0; subset < ranks.size(); ++subset) {
    if (independent(subset)) {
      if (ranks[subset] == ranks.back()) ListMembers(subset, matroid.add_bases());
      continue;
    }
    bool minimal = true;
    for (uint32_t member = 1; member <= subset; member <<= 1) {
      if ((subset & member) != 0 && !independent(subset ^ member)) minimal = false;
    }
    if (minimal) ListMembers(subset, matroid.add_circuits());
  }
  return matroid;
}

}  // namespace

double WorstPolymatroidBreach(std::span<const double> entropy_bits) {
  const std::span<const double> h = entropy_bits;
  double worst = std::abs(h[0]);
  for (size_t rest = 0; rest < h.size(); ++rest) {
    for (size_t a = 1; a < h.size(); a <<= 1) {
      if ((rest & a) != 0) continue;
      worst = std::max(worst, h[rest] - h[rest | a]);
      for (size_t b = a << 1; b < h.size(); b <<= 1) {
        if ((rest & b) != 0) continue;
        worst = std::max(worst, h[rest | a | b] + h[rest] - h[rest | a] - h[rest | b]);
      }
    }
  }
  constexpr double kArithmeticError = 1e-9;
  return worst < kArithmeticError ? 0 : worst;
}

v1::EntropyVector AnalyseEntropyVector(std::span<const double> entropy_bits) {
  v1::EntropyVector vector;
  vector.mutable_entropy_bits()->Add(entropy_bits.begin(), entropy_bits.end());
  vector.set_worst_breach_bits(WorstPolymatroidBreach(entropy_bits));
  double unit = 0;
  for (size_t one = 1; one < entropy_bits.size(); one <<= 1) {
    unit = std::max(unit, entropy_bits[one]);
  }
  vector.set_unit_bits(unit);

  std::vector<double> ranks;
  double error = 0;
  for (const double bits : entropy_bits) {
    const double units = unit > 0 ? bits / unit : 0;
    ranks.push_back(std::round(units));
    error = std::max(error, std::abs(units - ranks.back()));
  }
  vector.set_rounding_error(error);
  // No single sensor is above rank 1, so whole ranks that keep the axioms are a matroid.
  if (error <= kWorstRoundingError && WorstPolymatroidBreach(ranks) == 0) {
    *vector.mutable_matroid() = MatroidOf(ranks);
  }
  return vector;
}

}  // namespace fusion::core
