#include "core/entropy/joint_symbols.h"

#include <cmath>

namespace fusion::core {

JointSymbols JointSymbols::With(const SymbolColumn& column, int first) const {
  const std::span<const Symbol> added = column.Lagged(0).subspan(first);
  const size_t width = column.gap() + 1;
  std::vector<uint32_t> numbers(alphabet_size_ * width);  // From 1, so that 0 means unseen.
  JointSymbols joint(static_cast<int>(symbols_.size()));
  uint32_t count = 0;
  for (size_t step = 0; step < symbols_.size(); ++step) {
    uint32_t& number = numbers[symbols_[step] * width + added[step]];
    if (number == 0) number = ++count;
    joint.symbols_[step] = number - 1;
  }
  joint.alphabet_size_ = count;
  return joint;
}

double JointSymbols::EntropyBits() const {
  if (alphabet_size_ <= 1) return 0;
  std::vector<int> counts(alphabet_size_);
  for (const uint32_t symbol : symbols_) ++counts[symbol];
  double sum = 0;
  for (const int count : counts) {
    if (count > 1) sum += count * std::log2(count);
  }
  const auto steps = static_cast<double>(symbols_.size());
  return std::log2(steps) - sum / steps;
}

}  // namespace fusion::core
