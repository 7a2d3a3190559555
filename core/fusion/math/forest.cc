#include "core/fusion/math/forest.h"

#include <algorithm>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

using tuning::kMostTreeNodes;

// All trees go down a level at a time, and a row stays at its leaf since nothing is less than NaN.
// So no branch depends on the data, and the processor overlaps the trees' loads.
double Forest::Predict(std::span<const float> row) const {
  std::array<uint32_t, kTrees> at = {};
  for (int level = 0; level < tuning::kTreeDepth; ++level) {
#pragma GCC unroll 16
    for (int tree = 0; tree < kTrees; ++tree) {
      const TreeNode& node = nodes_[tree * kMostTreeNodes + at[tree]];
      at[tree] = node.next + (row[node.column] > node.value ? 1 : 0);
    }
  }
  double sum = 0;
  int count = 0;
  for (int tree = 0; tree < kTrees; ++tree) {
    sum += nodes_[tree * kMostTreeNodes + at[tree]].value;
    count += Has(tree) ? 1 : 0;
  }
  return sum / count;
}

std::span<const TreeNode> Forest::NodesOf(int tree) const {
  if (!Has(tree)) return {};
  return std::span(nodes_).subspan(tree * kMostTreeNodes, sizes_[tree]);
}

void Forest::Replace(int tree, std::span<const TreeNode> nodes) {
  nodes_.resize(kTrees * kMostTreeNodes);
  std::ranges::copy(nodes, &nodes_[tree * kMostTreeNodes]);
  sizes_[tree] = static_cast<int>(nodes.size());
}

void Forest::Drop(int tree) {
  nodes_[tree * kMostTreeNodes] = {};
  sizes_[tree] = 0;
}

void Forest::Rearrange(std::span<const ColumnSource> sources) {
  for (int tree = 0; tree < kTrees; ++tree) {
    for (int index = 0; index < sizes_[tree]; ++index) {
      TreeNode& node = nodes_[tree * kMostTreeNodes + index];
      const auto kept = std::ranges::find_if(sources, [&node](const ColumnSource& source) {
        return source.kept && source.column == node.column;
      });
      node.column = static_cast<uint16_t>(kept - sources.begin());
      if (kept == sources.end()) Drop(tree);
    }
  }
}

void Forest::CountSplits(std::span<double> columns) const {
  std::array<float, kMostTreeNodes> shares = {1};
  for (int tree = 0; tree < kTrees; ++tree) {
    const std::span<const TreeNode> nodes = NodesOf(tree);
    // The first levels hold most rows, and come first.
    for (size_t index = 0; index < std::min<size_t>(nodes.size(), 31); ++index) {
      if (nodes[index].column == 0) continue;
      columns[nodes[index].column] += shares[index];
      shares[nodes[index].next] = shares[nodes[index].next + 1] = shares[index] / 2;
    }
  }
}

void Forest::Save(state::v1::Forest* state) const {
  for (int tree = 0; tree < kTrees; ++tree) {
    state::v1::Forest::Tree& saved = *state->add_trees();
    for (const TreeNode& node : NodesOf(tree)) {
      saved.add_values(node.value);
      saved.add_columns(node.column);
    }
  }
}

absl::Status Forest::Load(const state::v1::Forest& state, int columns) {
  const auto damaged = [] { return absl::DataLossError("a tree is damaged"); };
  if (state.trees_size() != kTrees) return damaged();
  for (int tree = 0; tree < kTrees; ++tree) {
    const state::v1::Forest::Tree& saved = state.trees(tree);
    const int size = saved.values_size();
    if (size != saved.columns_size() || size > static_cast<int>(kMostTreeNodes)) return damaged();
    std::vector<TreeNode> nodes;
    int placed = 1;
    for (int index = 0; index < size; ++index) {
      const uint32_t column = saved.columns(index);
      if (column >= static_cast<uint32_t>(columns) || index >= placed) return damaged();
      nodes.push_back({saved.values(index), static_cast<uint16_t>(column),
                       static_cast<uint16_t>(column == 0 ? index : placed)});
      if (column != 0) placed += 2;
    }
    if (size == 0) continue;
    if (placed != size) return damaged();
    Replace(tree, nodes);
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
