#include "core/entropy/symbol_column.h"

#include <array>
#include <cmath>

namespace fusion::core {

SymbolColumn::SymbolColumn(std::span<const double> values, int levels,
                           absl::Span<const double> edges) {
  std::vector<double> sample(values.begin(), values.end());
  std::erase_if(sample, [](double value) { return std::isnan(value); });
  readings_ = static_cast<int>(sample.size());
  const Quantiser quantiser =
      edges.empty() ? Quantiser::EqualFrequency(sample, levels) : Quantiser(edges);

  constexpr Symbol kGap = Quantiser::kMaxLevels;
  std::array<bool, kGap + 1> occurs{};
  padded_.assign(values.size() + 2 * kMaxLag, kGap);
  Symbol* next = &padded_[kMaxLag];
  for (const double value : values) {
    const Symbol symbol = quantiser.Quantise(value, kGap);
    occurs[symbol] = true;
    *next++ = symbol;
  }

  std::array<Symbol, kGap + 1> renumbered{};
  for (int level = 0; level < kGap; ++level) {
    if (occurs[level]) renumbered[level] = levels_++;
  }
  renumbered[kGap] = gap();
  for (Symbol& symbol : padded_) symbol = renumbered[symbol];
}

}  // namespace fusion::core
