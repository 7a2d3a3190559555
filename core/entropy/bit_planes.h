#ifndef CORE_ENTROPY_BIT_PLANES_H_
#define CORE_ENTROPY_BIT_PLANES_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/entropy/code_length.h"
#include "core/entropy/fit.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// A column as one row of bits for each level, so that 64 steps are counted at once. A gap is in no
// plane.
class BitPlanes {
 public:
  explicit BitPlanes(const SymbolColumn& column);

  // Bit t of the result is bit t + lag of this, which lines a child up with its parents at `lag`.
  BitPlanes Advanced(int lag) const;

  // What ContextModel::Try gives for a first parent.
  Fit FitTo(const BitPlanes& parent, const CodeLength& code) const;

  std::span<const uint64_t> plane(int level) const {
    return std::span(bits_).subspan(level * words_, words_);
  }

 private:
  BitPlanes(int levels, size_t words);

  int levels_;
  size_t words_;
  std::vector<uint64_t> bits_;  // An even number of planes, since they are counted in pairs.
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_BIT_PLANES_H_
