#ifndef CORE_FUSION_MATH_TREE_GROWER_H_
#define CORE_FUSION_MATH_TREE_GROWER_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/fusion/math/forest.h"
#include "core/fusion/math/kernels.h"
#include "core/fusion/math/linear_model.h"
#include "core/fusion/math/sample.h"
#include "core/model/random.h"

namespace fusion::core {

// Grows extremely randomised regression trees (Geurts, Ernst and Wehenkel, 2006). A node draws some
// columns and one threshold for each, and takes the split that lowers the squared error most. It
// holds only working memory.
class TreeGrower {
 public:
  // Fits column 0 of the sample, less what `baseline` predicts unless that is null. Splits read
  // only `columns`. The sample has a row. The nodes come level by level, and last until the next
  // call.
  std::span<const TreeNode> Grow(const Sample& sample, const LinearModel* baseline,
                                 std::span<const int> columns, Random* random);

 private:
  // The rows of a node.
  struct Part {
    int first;
    int size;
    int depth;
    // Of their targets.
    double sum;
  };

  void Start(const Sample& sample, const LinearModel* baseline);
  // A node with column 0 if no split gains. `sum` is that of the rows' targets.
  TreeNode DrawSplit(const Sample& sample, std::span<const kernels::RowTarget> rows, double sum,
                     std::span<const int> columns, Random* random);
  // Puts the rows up to the threshold first, and adds the two parts.
  void Partition(const Sample& sample, const TreeNode& split, Part whole);

  std::vector<TreeNode> nodes_;
  std::vector<Part> parts_;
  std::vector<kernels::RowTarget> rows_;
  std::vector<kernels::RowTarget> spare_rows_;
  // One per column of the sample.
  kernels::AlignedVector<float> lows_;
  kernels::AlignedVector<float> thresholds_;
  kernels::AlignedVector<float> counts_;
  kernels::AlignedVector<float> sums_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_TREE_GROWER_H_
