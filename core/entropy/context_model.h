#ifndef CORE_ENTROPY_CONTEXT_MODEL_H_
#define CORE_ENTROPY_CONTEXT_MODEL_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/entropy/code_length.h"
#include "core/entropy/fit.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// A symbol for each step of a window. The symbol `levels` is the gap.
struct Predictor {
  std::span<const Symbol> symbols;
  int levels = 0;
};

// Codes one sensor with a set of counts for each combination of its parents' values. It starts
// with no parents, and skips rows with a gap. `child` and `code` must outlive it.
class ContextModel {
 public:
  ContextModel(const SymbolColumn& child, const CodeLength& code);

  // A fit of no rows, if there would be too many combinations to count.
  Fit Try(Predictor parent) const;
  // Does nothing in that same case.
  void Add(Predictor parent);

 private:
  bool HasRoomFor(Predictor parent) const;

  const SymbolColumn* child_;
  const CodeLength* code_;
  std::vector<uint16_t> contexts_;  // One per row, from 1. Skipped rows have 0.
  int context_count_ = 1;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_CONTEXT_MODEL_H_
