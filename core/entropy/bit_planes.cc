#include "core/entropy/bit_planes.h"

#include <array>
#include <bit>

#include "core/model/give_way.h"

namespace fusion::core {
namespace {

using LevelCounts = std::array<int, Quantiser::kMaxLevels>;

// Two planes against two, so that each word that is loaded counts twice.
std::array<int, 4> CountOverlaps(const uint64_t* a, const uint64_t* b, size_t words) {
  int64_t first_first = 0;
  int64_t first_second = 0;
  int64_t second_first = 0;
  int64_t second_second = 0;
#pragma GCC unroll 4
  for (size_t i = 0; i < words; ++i) {
    first_first += std::popcount(a[i] & b[i]);
    first_second += std::popcount(a[i] & b[words + i]);
    second_first += std::popcount(a[words + i] & b[i]);
    second_second += std::popcount(a[words + i] & b[words + i]);
  }
  return {static_cast<int>(first_first), static_cast<int>(first_second),
          static_cast<int>(second_first), static_cast<int>(second_second)};
}

}  // namespace

BitPlanes::BitPlanes(int levels, size_t words)
    : levels_(levels), words_(words), bits_((levels + levels % 2) * words) {}

BitPlanes::BitPlanes(const SymbolColumn& column)
    : BitPlanes(column.levels(), (column.steps() + 63) / 64) {
  GiveWay();
  const std::span<const Symbol> symbols = column.Lagged(0);
  for (size_t step = 0; step < symbols.size(); ++step) {
    if (symbols[step] == levels_) continue;
    bits_[symbols[step] * words_ + step / 64] |= uint64_t{1} << step % 64;
  }
}

BitPlanes BitPlanes::Advanced(int lag) const {
  GiveWay();
  BitPlanes advanced(levels_, words_);
  const int whole_words = lag >> 6;  // Rounds down.
  const int shift = lag & 63;
  for (int level = 0; level < levels_; ++level) {
    const std::span<const uint64_t> from = plane(level);
    // An index before the start wraps round, and so is past the end.
    const auto word = [&](size_t i) { return i < from.size() ? from[i] : 0; };
    uint64_t* to = &advanced.bits_[level * words_];
    uint64_t low = word(whole_words);
    for (size_t i = 0; i < from.size(); ++i) {
      const uint64_t high = word(i + whole_words + 1);
      to[i] = low >> shift | high << 1 << (63 - shift);
      low = high;
    }
  }
  return advanced;
}

Fit BitPlanes::FitTo(const BitPlanes& parent, const CodeLength& code) const {
  Fit fit;
  LevelCounts alone{};
  for (int value = 0; value < parent.levels_; value += 2) {
    std::array<LevelCounts, 2> given;
    for (int level = 0; level < levels_; level += 2) {
      const auto overlaps = CountOverlaps(parent.plane(value).data(), plane(level).data(), words_);
      for (int i = 0; i < 4; ++i) {
        given[i / 2][level + i % 2] = overlaps[i];
        alone[level + i % 2] += overlaps[i];
        fit.rows += overlaps[i];
      }
    }
    for (const LevelCounts& counts : given) {
      fit.after_bits += code.Bits(std::span(counts).first(levels_));
    }
  }
  fit.alone_bits = fit.before_bits = code.Bits(std::span(alone).first(levels_));
  return fit;
}

}  // namespace fusion::core
