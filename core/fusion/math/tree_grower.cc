#include "core/fusion/math/tree_grower.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/fusion/math/known_range.h"
#include "core/fusion/tuning.h"
#include "core/model/give_way.h"

namespace fusion::core {

void TreeGrower::Start(const Sample& sample, const LinearModel* baseline) {
  nodes_.reserve(tuning::kMostTreeNodes);
  parts_.reserve(tuning::kMostTreeNodes);
  nodes_.assign(1, {});
  rows_.resize(sample.capacity());
  spare_rows_.resize(sample.capacity());
  for (auto* list : {&lows_, &thresholds_, &counts_, &sums_}) list->resize(sample.stride());
  const int size = sample.size();
  const std::span<const double> slopes =
      baseline == nullptr ? std::span<const double>() : std::span(baseline->slopes);
  double sum = 0;
  // As LinearModel::Predict, but for several rows at once, since each term waits for the last.
  constexpr int kRowsAtOnce = 8;
  for (int first = 0; first < size; first += kRowsAtOnce) {
    std::array<const float*, kRowsAtOnce> rows;
    std::array<double, kRowsAtOnce> lines;
    lines.fill(baseline == nullptr ? 0 : baseline->intercept);
    for (int i = 0; i < kRowsAtOnce; ++i) {
      rows[i] = sample.row(std::min(first + i, size - 1)).data();
    }
    for (size_t column = 1; column < slopes.size(); ++column) {
      for (int i = 0; i < kRowsAtOnce; ++i) lines[i] += slopes[column] * rows[i][column];
    }
    for (int i = 0; i < std::min(kRowsAtOnce, size - first); ++i) {
      const double target = rows[i][0] - lines[i];
      rows_[first + i] = {(first + i) * sample.stride(),
                          std::abs(target) <= 2 * kLargestValue ? static_cast<float>(target) : 0};
      sum += rows_[first + i].target;
    }
  }
  parts_.assign(1, {0, size, 0, sum});
}

std::span<const TreeNode> TreeGrower::Grow(const Sample& sample, const LinearModel* baseline,
                                           std::span<const int> columns, Random* random) {
  Start(sample, baseline);
  const int fewest_to_split =
      std::max<int>(tuning::kFewestRowsToSplit, sample.size() * tuning::kLeastShareToSplit);
  for (size_t index = 0; index < nodes_.size(); ++index) {
    const Part part = parts_[index];
    const std::span<kernels::RowTarget> rows = std::span(rows_).subspan(part.first, part.size);
    const auto is_unlike = [&](const kernels::RowTarget& row) {
      return row.target != rows[0].target;
    };
    TreeNode node;
    if (part.size >= fewest_to_split && part.depth < tuning::kTreeDepth &&
        nodes_.size() + 2 <= tuning::kMostTreeNodes && std::ranges::any_of(rows, is_unlike)) {
      node = DrawSplit(sample, rows, part.sum, columns, random);
    }
    if (node.column == 0) {
      nodes_[index] = {static_cast<float>(part.sum / part.size), 0, static_cast<uint16_t>(index)};
      continue;
    }
    node.next = static_cast<uint16_t>(nodes_.size());
    nodes_[index] = node;
    nodes_.resize(nodes_.size() + 2);
    Partition(sample, node, part);
  }
  return nodes_;
}

// The kernels try every column at once, which costs less than picking out those that were drawn.
TreeNode TreeGrower::DrawSplit(const Sample& sample, std::span<const kernels::RowTarget> rows,
                               double sum, std::span<const int> columns, Random* random) {
  GiveWay();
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

void TreeGrower::Partition(const Sample& sample, const TreeNode& split, Part whole) {
  const std::span<kernels::RowTarget> rows = std::span(rows_).subspan(whole.first, whole.size);
  const float* column = sample.row(0).data() + split.column;
  int below = 0;
  int above = 0;
  double sum_below = 0;
  double sum_above = 0;
  for (const kernels::RowTarget row : rows) {
    rows[below] = spare_rows_[above] = row;
    const int is_above = column[row.start] > split.value ? 1 : 0;
    above += is_above;
    below += 1 - is_above;
    const double part_above = double{row.target} * is_above;
    sum_above += part_above;
    sum_below += row.target - part_above;
  }
  std::copy_n(spare_rows_.begin(), above, rows.begin() + below);
  parts_.push_back({whole.first, below, whole.depth + 1, sum_below});
  parts_.push_back({whole.first + below, above, whole.depth + 1, sum_above});
}

}  // namespace fusion::core
