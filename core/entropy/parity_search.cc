#include "core/entropy/parity_search.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>

namespace fusion::core {
namespace {

constexpr size_t kParityBases = 4;
constexpr int kFewestStepsToSolveOn = 100;

// Clears the steps at which a binary sensor has a gap.
void KeepReadings(const BitPlanes& planes, std::vector<uint64_t>& steps) {
  for (size_t i = 0; i < steps.size(); ++i) steps[i] &= planes.plane(0)[i] | planes.plane(1)[i];
}

int CountOnes(const std::vector<uint64_t>& words) {
  int count = 0;
  for (const uint64_t word : words) count += std::popcount(word);
  return count;
}

}  // namespace

ParitySearch::ParitySearch(std::span<const SymbolColumn> columns, std::span<const BitPlanes> planes,
                           const CodeLength& code)
    : columns_(columns), planes_(planes), code_(code), takes_part_(columns.size()) {
  std::vector<std::pair<int, int>> binary;  // Gaps and sensor.
  for (int i = 0; i < std::ssize(columns); ++i) {
    if (columns[i].levels() == 2) {
      binary.emplace_back(columns[i].steps() - columns[i].readings(), i);
    }
  }
  std::sort(binary.begin(), binary.end());
  std::vector<uint64_t> usable((columns[0].steps() + 63) / 64, UINT64_MAX);
  for (const auto& [gaps, sensor] : binary) {
    std::vector<uint64_t> fewer = usable;
    KeepReadings(planes[sensor], fewer);
    if (CountOnes(fewer) < kFewestStepsToSolveOn) continue;
    usable = std::move(fewer);
    takes_part_[sensor] = true;
  }
  for (size_t i = 0; i < kParityBases; ++i) {
    bases_.emplace_back(usable, i * usable.size() / kParityBases, static_cast<int>(columns.size()));
  }
}

void ParitySearch::Choose(int sensor) {
  if (!takes_part_[sensor]) return;
  for (ParityBasis& basis : bases_) basis.Add(sensor, planes_[sensor].plane(1));
}

void ParitySearch::UndoChoice(int sensor) {
  for (ParityBasis& basis : bases_) basis.Undo(sensor);
}

Explanation ParitySearch::Explain(int child, double naming_bits) const {
  Explanation best;
  if (!takes_part_[child]) return best;
  for (const ParityBasis& basis : bases_) {
    const std::vector<int> parents = basis.Solve(planes_[child].plane(1));
    const Fit fit = FitOfXor(child, parents);
    if (parents.empty() || !fit.Covers(columns_[child].readings()) ||
        fit.saved_bits() <= naming_bits * parents.size() ||
        fit.share_left() >= best.fit.share_left()) {
      continue;
    }
    best = {.fit = fit};
    for (const int parent : parents) best.parents.push_back({parent, 0});
  }
  return best;
}

Fit ParitySearch::FitOfXor(int child, std::span<const int> parents) const {
  const std::span<const uint64_t> child_bits = planes_[child].plane(1);
  std::vector<uint64_t> rows(child_bits.size(), UINT64_MAX);
  std::vector<uint64_t> differences(child_bits.begin(), child_bits.end());
  KeepReadings(planes_[child], rows);
  for (const int parent : parents) {
    KeepReadings(planes_[parent], rows);
    for (size_t i = 0; i < rows.size(); ++i) differences[i] ^= planes_[parent].plane(1)[i];
  }
  Fit fit = {.rows = CountOnes(rows)};
  const auto bits_for = [&](std::span<const uint64_t> words) {
    int ones = 0;
    for (size_t i = 0; i < rows.size(); ++i) ones += std::popcount(words[i] & rows[i]);
    return code_.Bits(std::array{ones, fit.rows - ones});
  };
  fit.alone_bits = fit.before_bits = bits_for(child_bits);
  fit.after_bits = bits_for(differences);
  return fit;
}

}  // namespace fusion::core
