#ifndef CORE_ENTROPY_JOINT_SYMBOLS_H_
#define CORE_ENTROPY_JOINT_SYMBOLS_H_

#include <cstdint>
#include <vector>

#include "core/entropy/symbol_column.h"

namespace fusion::core {

// The symbols of several columns taken together. Combinations are numbered as they first occur, so
// there are never more of them than steps, however large the product alphabet is.
class JointSymbols {
 public:
  // Of no columns: one symbol throughout.
  explicit JointSymbols(int steps) : symbols_(steps) {}

  // With one more column, read from step `first` on.
  JointSymbols With(const SymbolColumn& column, int first = 0) const;

  // The entropy of their empirical distribution.
  double EntropyBits() const;

  const std::vector<uint32_t>& symbols() const { return symbols_; }

 private:
  std::vector<uint32_t> symbols_;
  uint32_t alphabet_size_ = 1;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_JOINT_SYMBOLS_H_
