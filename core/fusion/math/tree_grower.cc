#include "core/fusion/math/tree_grower.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/known_range.h"
#include "core/fusion/tuning.h"

namespace fusion::core {

void TreeGrower::Start(const Sample& sample, const LinearModel* baseline) {
  nodes_.reserve(tuning::kMostTreeNodes);
  parts_.reserve(tuning::kMostTreeNodes);
  nodes_.assign(1, {});
  parts_.assign(1, {0, sample.size(), 0});
  rows_.resize(sample.capacity());
  spare_rows_.resize(sample.capacity());
  for (auto* list : {&lows_, &thresholds_, &counts_, &sums_}) list->resize(sample.stride());
  for (int index = 0; index < sample.size(); ++index) {
    const std::span<const float> row = sample.row(index);
    const double target = row[0] - (baseline == nullptr ? 0 : baseline->Predict(row));
    rows_[index] = {index * sample.stride(),
                    std::abs(target) <= 2 * kLargestValue ? static_cast<float>(target) : 0};
  }
}

std::span<const TreeNode> TreeGrower::Grow(const Sample& sample, const LinearModel* baseline,
                                           std::span<const int> columns, Random* random) {
  Start(sample, baseline);
  const int fewest_to_split =
      std::max<int>(tuning::kFewestRowsToSplit, sample.size() * tuning::kLeastShareToSplit);
  for (size_t index = 0; index < nodes_.size(); ++index) {
    const Part part = parts_[index];
    const std::span<kernels::RowTarget> rows = std::span(rows_).subspan(part.first, part.size);
    double sum = 0;
    bool alike = true;
    for (const kernels::RowTarget& row : rows) {
      sum += row.target;
      alike &= row.target == rows[0].target;
    }
    TreeNode node;
    if (!alike && part.size >= fewest_to_split && part.depth < tuning::kTreeDepth &&
        nodes_.size() + 2 <= tuning::kMostTreeNodes) {
      node = DrawSplit(sample, rows, sum, columns, random);
    }
    if (node.column == 0) {
      nodes_[index] = {static_cast<float>(sum / part.size), 0, static_cast<uint16_t>(index)};
      continue;
    }
    node.next = static_cast<uint16_t>(nodes_.size());
    nodes_[index] = node;
    const int below = Partition(sample, node, rows);
    nodes_.resize(nodes_.size() + 2);
    parts_.push_back({part.first, below, part.depth + 1});
    parts_.push_back({part.first + below, part.size - below, part.depth + 1});
  }
  return nodes_;
}

// The kernels try every column at once, which costs less than picking out those that were drawn.
TreeNode TreeGrower::DrawSplit(const Sample& sample, std::span<const kernels::RowTarget> rows,
                               double sum, std::span<const int> columns, Random* random) {
  const float* table = sample.row(0).data();
  kernels::ColumnRanges(table, rows, lows_, thresholds_);
  for (const int column : columns) {
    // One draw says both whether the column takes part, and where its threshold lies. No row is
    // above the threshold of one that does not.
    const auto share = static_cast<float>(random->Uniform() * (1 / tuning::kDrawnColumnShare));
    thresholds_[column] = lows_[column] + share * (thresholds_[column] - lows_[column]);
  }
  const auto size = static_cast<double>(rows.size());
  kernels::SumsAbove(table, rows, static_cast<float>(sum / size), thresholds_, counts_, sums_);

  TreeNode best;
  double best_gain = 0;
  for (const int column : columns) {
    const double above = counts_[column];
    if (std::min(above, size - above) < tuning::kFewestLeafRows) continue;
    // The squared error falls by `size` times this.
    const double gain = double{sums_[column]} * sums_[column] / (above * (size - above));
    if (gain <= best_gain) continue;
    best_gain = gain;
    best = {thresholds_[column], static_cast<uint16_t>(column)};
  }
  return best;
}

int TreeGrower::Partition(const Sample& sample, const TreeNode& split,
                          std::span<kernels::RowTarget> rows) {
  const float* column = sample.row(0).data() + split.column;
  int below = 0;
  int above = 0;
  for (const kernels::RowTarget row : rows) {
    rows[below] = spare_rows_[above] = row;
    const int is_above = column[row.start] > split.value ? 1 : 0;
    above += is_above;
    below += 1 - is_above;
  }
  std::copy_n(spare_rows_.begin(), above, rows.begin() + below);
  return below;
}

}  // namespace fusion::core
