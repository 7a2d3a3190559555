#include "core/entropy/matched_levels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/model/give_way.h"

namespace fusion::core {
namespace {

// Of the rows that two sensors share.
struct SharedRows {
  std::vector<int> child_counts;
  std::vector<int> parent_counts;
  int rows = 0;
  // Whether the child falls as the parent rises.
  bool opposed = false;
};

SharedRows CountSharedRows(const SymbolColumn& child, const SymbolColumn& parent, int lag) {
  const std::span<const Symbol> own = child.Lagged(0);
  const std::span<const Symbol> other = parent.Lagged(lag);
  std::array<std::array<int, Quantiser::kMaxLevels + 1>, Quantiser::kMaxLevels + 1> counts{};
  for (size_t row = 0; row < own.size(); ++row) ++counts[own[row]][other[row]];

  SharedRows shared = {std::vector<int>(child.levels()), std::vector<int>(parent.levels())};
  int64_t child_sum = 0;
  int64_t parent_sum = 0;
  int64_t product_sum = 0;
  for (int c = 0; c < child.levels(); ++c) {
    for (int p = 0; p < parent.levels(); ++p) {
      const int count = counts[c][p];
      shared.child_counts[c] += count;
      shared.parent_counts[p] += count;
      shared.rows += count;
      child_sum += count * c;
      parent_sum += count * p;
      product_sum += count * c * p;
    }
  }
  shared.opposed = product_sum * shared.rows < child_sum * parent_sum;
  return shared;
}

// The share of the rows that lies below each edge.
std::vector<double> SharesBelowEdges(const std::vector<int>& counts, int rows) {
  std::vector<double> shares;
  int below = 0;
  for (const int count : counts) {
    below += count;
    if (count > 0 && below < rows) shares.push_back(static_cast<double>(below) / rows);
  }
  return shares;
}

}  // namespace

std::optional<SymbolColumn> MatchLevels(const SymbolColumn& child, const SymbolColumn& parent,
                                        std::span<const double> readings, int lag) {
  GiveWay();
  SharedRows shared = CountSharedRows(child, parent, lag);
  if (shared.opposed) std::reverse(shared.child_counts.begin(), shared.child_counts.end());
  const std::vector<double> wanted = SharesBelowEdges(shared.child_counts, shared.rows);
  const std::vector<double> present = SharesBelowEdges(shared.parent_counts, shared.rows);
  const auto is_present = [&](double share) {
    const double tolerance = 0.04 * std::min(share, 1 - share);
    return std::any_of(present.begin(), present.end(),
                       [&](double other) { return std::abs(other - share) <= tolerance; });
  };
  if (std::all_of(wanted.begin(), wanted.end(), is_present)) return std::nullopt;

  std::vector<double> sample;
  for (int row = 0; row < child.steps(); ++row) {
    if (child.Lagged(0)[row] == child.gap() || parent.Lagged(lag)[row] == parent.gap()) continue;
    sample.push_back(readings[row - lag]);
  }
  const Quantiser matched = Quantiser::AtShares(sample, wanted);
  if (matched.levels() == 1) return std::nullopt;
  return SymbolColumn(readings, matched.levels(), matched.edges());
}

}  // namespace fusion::core
