#ifndef CORE_ENTROPY_BLOCK_ESTIMATOR_H_
#define CORE_ENTROPY_BLOCK_ESTIMATOR_H_

#include <span>
#include <vector>

#include "core/entropy/estimator.h"
#include "core/entropy/joint_symbols.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// The empirical entropy of a sliding block of steps, divided by its length. Length 1 gives the
// first-order estimate. It is always a polymatroid. A gap is one more symbol.
class BlockEstimator : public Estimator {
 public:
  // There is at least one column.
  BlockEstimator(std::span<const SymbolColumn> columns, int length);

  void Choose(int sensor) override { stack_.push_back(Extended(sensor)); }
  void UndoChoice() override { stack_.pop_back(); }
  double Gain(int sensor) override { return Extended(sensor).bits - stack_.back().bits; }
  bool GainsOnlyShrink() const override { return true; }

 private:
  struct Blocks {
    JointSymbols joint;
    double bits;
  };

  Blocks Extended(int sensor) const;

  std::span<const SymbolColumn> columns_;
  int length_;
  std::vector<Blocks> stack_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_BLOCK_ESTIMATOR_H_
