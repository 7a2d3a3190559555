#ifndef CORE_ENTROPY_LZ78_ESTIMATOR_H_
#define CORE_ENTROPY_LZ78_ESTIMATOR_H_

#include <span>
#include <vector>

#include "core/entropy/estimator.h"
#include "core/entropy/joint_symbols.h"
#include "core/entropy/lz78_trie.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// The LZ78 estimate of the joint parse over the product alphabet. It is a polymatroid only in the
// limit, and a gain may be negative. A gap is one more symbol.
class Lz78Estimator : public Estimator {
 public:
  // There is at least one column.
  explicit Lz78Estimator(std::span<const SymbolColumn> columns);

  void Choose(int sensor) override;
  void UndoChoice() override { stack_.pop_back(); }
  double Gain(int sensor) override { return BitsWith(sensor) - stack_.back().bits; }
  bool GainsOnlyShrink() const override { return false; }

 private:
  struct Parse {
    JointSymbols joint;
    double bits;
  };

  double BitsWith(int sensor);

  std::span<const SymbolColumn> columns_;
  SparseLz78Trie trie_;
  std::vector<Parse> stack_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_LZ78_ESTIMATOR_H_
