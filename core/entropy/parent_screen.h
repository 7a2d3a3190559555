#ifndef CORE_ENTROPY_PARENT_SCREEN_H_
#define CORE_ENTROPY_PARENT_SCREEN_H_

#include <array>
#include <span>
#include <vector>

#include "core/entropy/symbol_column.h"

namespace fusion::core {

// Guesses which sensors are worth a LagScan, at a small part of its cost. It cuts the child at the
// edge nearest its middle, and samples as many steps above it as below, so a rare alarm counts in
// full. It cuts a parent at the edge with most nearly that share of readings on one side, and asks
// how well the two cuts agree. So it sees a parent that rises or falls with its child, but may miss
// one that does both. It views the columns.
class ParentScreen {
 public:
  static constexpr int kSampleSteps = 96;  // Of each side. A count must fit a signed byte.

  ParentScreen(std::span<const SymbolColumn> columns, int max_lag);

  // At the parent's best lag. It is kSampleSteps for a copy, and near 0 for a stranger.
  int Score(int child, int parent) const;

 private:
  struct Sketch {
    // The level just below the edge that has most nearly this share of the readings below it.
    Symbol CutAt(float share) const;

    int edges = 0;
    std::array<float, Quantiser::kMaxLevels - 1> shares{};  // Below each edge.
    float share_below_cut = 0;
    std::array<int, kSampleSteps> high_steps{};
    std::array<int, kSampleSteps> low_steps{};
  };

  static Sketch SketchOf(const SymbolColumn& column);
  int Agreement(const Sketch& child, const SymbolColumn& parent, Symbol cut) const;

  std::span<const SymbolColumn> columns_;
  int max_lag_;
  std::vector<Sketch> sketches_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_PARENT_SCREEN_H_
