#include "core/entropy/block_estimator.h"

#include <algorithm>
#include <utility>

namespace fusion::core {

BlockEstimator::BlockEstimator(std::span<const SymbolColumn> columns, int length)
    : columns_(columns), length_(std::max(1, std::min(length, columns[0].steps()))) {
  stack_.push_back({JointSymbols(columns[0].steps() - length_ + 1), 0});
}

BlockEstimator::Blocks BlockEstimator::Extended(int sensor) const {
  JointSymbols joint = stack_.back().joint.With(columns_[sensor]);
  for (int first = 1; first < length_; ++first) joint = joint.With(columns_[sensor], first);
  const double bits = joint.EntropyBits() / length_;
  return {std::move(joint), bits};
}

}  // namespace fusion::core
