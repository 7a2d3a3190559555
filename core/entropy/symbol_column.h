#ifndef CORE_ENTROPY_SYMBOL_COLUMN_H_
#define CORE_ENTROPY_SYMBOL_COLUMN_H_

#include <span>
#include <vector>

#include "core/entropy/quantiser.h"

namespace fusion::core {

// One sensor's quantised readings over a window. Its levels are numbered from 0, leaving out those
// that never occur, and the next symbol is the gap.
class SymbolColumn {
 public:
  static constexpr int kMaxLag = 256;

  // NaN is a gap. Takes the `edges` if there are any, and else levels of equal frequency.
  SymbolColumn(std::span<const double> values, int levels, absl::Span<const double> edges = {});

  // Entry t is the symbol of step t - lag, which is a gap outside the window.
  std::span<const Symbol> Lagged(int lag) const {
    return std::span(padded_).subspan(kMaxLag - lag, steps());
  }

  int steps() const { return static_cast<int>(padded_.size()) - 2 * kMaxLag; }
  int readings() const { return readings_; }
  int levels() const { return levels_; }
  Symbol gap() const { return levels_; }

 private:
  std::vector<Symbol> padded_;
  int readings_ = 0;
  int levels_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_SYMBOL_COLUMN_H_
