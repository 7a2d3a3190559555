#ifndef CORE_ENTROPY_PARITY_SEARCH_H_
#define CORE_ENTROPY_PARITY_SEARCH_H_

#include <span>
#include <vector>

#include "core/entropy/bit_planes.h"
#include "core/entropy/code_length.h"
#include "core/entropy/fit.h"
#include "core/entropy/parity_basis.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// Finds a binary sensor that is the XOR of any number of chosen ones, at lag 0. It solves on steps
// where all binary sensors have a reading, and leaves out the patchiest if there are too few such.
// It views its arguments.
class ParitySearch {
 public:
  ParitySearch(std::span<const SymbolColumn> columns, std::span<const BitPlanes> planes,
               const CodeLength& code);

  void Choose(int sensor);
  // Of the sensor that was chosen last.
  void UndoChoice(int sensor);

  // Has no parents unless each saves `naming_bits`: enough sensors fit any short sequence.
  Explanation Explain(int child, double naming_bits) const;

 private:
  Fit FitOfXor(int child, std::span<const int> parents) const;

  std::span<const SymbolColumn> columns_;
  std::span<const BitPlanes> planes_;
  const CodeLength& code_;
  std::vector<bool> takes_part_;
  // Noise at a step that it solves on misleads a basis, so several solve on different steps.
  std::vector<ParityBasis> bases_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_PARITY_SEARCH_H_
