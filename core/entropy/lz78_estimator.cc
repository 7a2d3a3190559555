#include "core/entropy/lz78_estimator.h"

namespace fusion::core {

Lz78Estimator::Lz78Estimator(std::span<const SymbolColumn> columns)
    : columns_(columns), trie_(columns[0].steps()) {
  stack_.push_back({JointSymbols(columns[0].steps()), 0});
}

void Lz78Estimator::Choose(int sensor) {
  stack_.push_back({stack_.back().joint.With(columns_[sensor]), BitsWith(sensor)});
}

double Lz78Estimator::BitsWith(int sensor) {
  const std::vector<uint32_t>& joint = stack_.back().joint.symbols();
  const std::span<const Symbol> added = columns_[sensor].Lagged(0);
  const uint32_t width = columns_[sensor].gap() + 1;
  trie_.Clear();
  for (size_t step = 0; step < joint.size(); ++step) trie_.Push(joint[step] * width + added[step]);
  return Lz78BitsPerStep(trie_.phrases(), trie_.steps());
}

}  // namespace fusion::core
