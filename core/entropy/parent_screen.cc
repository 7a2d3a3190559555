#include "core/entropy/parent_screen.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include "core/model/give_way.h"

namespace fusion::core {
namespace {

// One byte for each of 16 lags.
using LagLanes = int8_t __attribute__((vector_size(16)));
constexpr int kLanesAtOnce = 3;
constexpr int kLagsAtOnce = kLanesAtOnce * sizeof(LagLanes);

// -1 for each symbol above the cut, and else 0. A gap is above it on both of the child's sides.
LagLanes LanesAbove(const Symbol* symbols, Symbol cut) {
  LagLanes lanes;
  std::memcpy(&lanes, symbols, sizeof(lanes));
  return lanes > static_cast<int8_t>(cut);
}

}  // namespace

ParentScreen::ParentScreen(std::span<const SymbolColumn> columns, int max_lag)
    : columns_(columns), max_lag_(max_lag) {
  sketches_.reserve(columns.size());
  for (const SymbolColumn& column : columns) sketches_.push_back(SketchOf(column));
}

Symbol ParentScreen::Sketch::CutAt(float share) const {
  int cut = 0;
  for (int i = 1; i < edges; ++i) cut += shares[i - 1] + shares[i] < 2 * share ? 1 : 0;
  return cut;
}

ParentScreen::Sketch ParentScreen::SketchOf(const SymbolColumn& column) {
  GiveWay();
  Sketch sketch;
  if (column.levels() < 2) return sketch;
  std::array<int, Quantiser::kMaxLevels + 1> counts{};
  for (const Symbol symbol : column.Lagged(0)) ++counts[symbol];
  double below = 0;
  for (int level = 0; level + 1 < column.levels(); ++level) {
    below += counts[level];
    sketch.shares[sketch.edges++] = static_cast<float>(below / column.readings());
  }
  const Symbol cut = sketch.CutAt(0.5);
  sketch.share_below_cut = sketch.shares[cut];

  std::vector<int> highs(column.steps());
  std::vector<int> lows(column.steps());
  size_t high_count = 0;
  size_t low_count = 0;
  for (int step = 0; const Symbol symbol : column.Lagged(0)) {
    highs[high_count] = lows[low_count] = step++;
    high_count += symbol > cut && symbol < column.gap() ? 1 : 0;
    low_count += symbol <= cut ? 1 : 0;
  }
  for (size_t i = 0; i < kSampleSteps; ++i) {
    sketch.high_steps[i] = highs[i * high_count / kSampleSteps];
    sketch.low_steps[i] = lows[i * low_count / kSampleSteps];
  }
  return sketch;
}

int ParentScreen::Score(int child, int parent) const {
  const Sketch& sketch = sketches_[child];
  const Symbol rising = sketches_[parent].CutAt(sketch.share_below_cut);
  const Symbol falling = sketches_[parent].CutAt(1 - sketch.share_below_cut);
  const int score = Agreement(sketch, columns_[parent], rising);
  return falling == rising ? score : std::max(score, Agreement(sketch, columns_[parent], falling));
}

int ParentScreen::Agreement(const Sketch& child, const SymbolColumn& parent, Symbol cut) const {
  int best = 0;
  for (int next_lag = max_lag_; next_lag >= -max_lag_; next_lag -= kLagsAtOnce) {
    // Lane i has this lag less i, and the last must still lie in the column.
    const int lag = std::max(next_lag, kLagsAtOnce - 1 - SymbolColumn::kMaxLag);
    const Symbol* symbols = parent.Lagged(lag).data();
    std::array<LagLanes, kLanesAtOnce> sums{};
    for (int i = 0; i < kSampleSteps; ++i) {
      const Symbol* high = symbols + child.high_steps[i];
      const Symbol* low = symbols + child.low_steps[i];
#pragma GCC unroll 3
      for (size_t part = 0; part < kLanesAtOnce; ++part) {
        const size_t offset = part * sizeof(LagLanes);
        sums[part] += LanesAbove(high + offset, cut) - LanesAbove(low + offset, cut);
      }
    }
    const auto by_lane = std::bit_cast<std::array<int8_t, kLagsAtOnce>>(sums);
    for (int i = 0; i < std::min(kLagsAtOnce, lag + max_lag_ + 1); ++i) {
      best = std::max(best, std::abs(by_lane[i]));
    }
  }
  return best;
}

}  // namespace fusion::core
