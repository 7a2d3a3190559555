#ifndef CORE_FUSION_MATH_FOREST_H_
#define CORE_FUSION_MATH_FOREST_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/column_source.h"
#include "core/fusion/tuning.h"

namespace fusion::state::v1 {
class Forest;
}

namespace fusion::core {

// A node of a regression tree, which is a list of them with the root first.
struct TreeNode {
  // A split's threshold, or a leaf's prediction.
  float value = 0;
  // What a split reads. 0, which is the target's column, marks a leaf.
  uint16_t column = 0;
  // Where rows up to the threshold go. The others go to the node after it. A leaf names itself.
  uint16_t next = 0;
};

// The mean of a few regression trees, which are replaced one at a time.
class Forest {
 public:
  static constexpr int kTrees = tuning::kForestTrees;

  // Only if it has a tree. Column 0 of the row must be NaN.
  double Predict(std::span<const float> row) const;
  void Replace(int tree, std::span<const TreeNode> nodes);
  // Drops the trees that read a column which is not kept.
  void Rearrange(std::span<const ColumnSource> sources);

  bool Has(int tree) const { return sizes_[tree] > 0; }
  bool empty() const { return std::ranges::count(sizes_, 0) == kTrees; }
  // Adds to each column's entry how many splits read it, where one level down counts half.
  void CountSplits(std::span<double> columns) const;

  size_t MemoryBytes() const { return empty() ? 0 : nodes_.size() * sizeof(TreeNode); }
  void Save(state::v1::Forest* state) const;
  absl::Status Load(const state::v1::Forest& state, int columns);

 private:
  std::span<const TreeNode> NodesOf(int tree) const;
  void Drop(int tree);

  // Each tree has room for the most nodes. One that is absent is a leaf that predicts 0.
  std::vector<TreeNode> nodes_;
  std::array<int, kTrees> sizes_ = {};
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_FOREST_H_
