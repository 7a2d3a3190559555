#ifndef CORE_ENTROPY_QUANTISER_H_
#define CORE_ENTROPY_QUANTISER_H_

#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "absl/types/span.h"

namespace fusion::core {

using Symbol = uint8_t;

// Sorts readings into a few levels. It never allocates.
class Quantiser {
 public:
  static constexpr int kMaxLevels = 16;

  // Has one level.
  Quantiser() = default;
  // Takes edges that pass ValidEdges. A reading on an edge belongs to the level below.
  explicit Quantiser(absl::Span<const double> edges);

  // Whether these are finite, strictly rising and fewer than kMaxLevels.
  static bool ValidEdges(absl::Span<const double> edges);

  // At most `levels` levels, as near to equal frequency as ties allow. With that few distinct
  // values, each has a level of its own, however rare. Reorders `sample`, which has no gaps.
  static Quantiser EqualFrequency(std::span<double> sample, int levels);
  // The same, with about these rising shares of the sample below the edges. Each is below 1.
  static Quantiser AtShares(std::span<double> sample, std::span<const double> shares);

  // The level of a reading, or `gap` for NaN.
  Symbol Quantise(double value, Symbol gap) const {
    int level = 0;
    for (int i = 0; i < edge_count_; ++i) level += value > edges_[i] ? 1 : 0;
    return std::isnan(value) ? gap : level;
  }

  int levels() const { return edge_count_ + 1; }
  absl::Span<const double> edges() const { return absl::MakeSpan(edges_).first(edge_count_); }

 private:
  // Does nothing unless the edge is above all others.
  void AddEdgeBetween(double lower, double upper);

  int edge_count_ = 0;
  std::array<double, kMaxLevels - 1> edges_{};
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_QUANTISER_H_
