// Codes of `width` bits each, up to 32, laid end to end from the lowest bit of the first word on.

#ifndef CORE_SELECTION_PACKED_CODES_H_
#define CORE_SELECTION_PACKED_CODES_H_

#include <cstddef>
#include <cstdint>
#include <span>

namespace fusion::core {

constexpr size_t WordsForCodes(size_t count, int width) { return (count * width + 63) / 64; }

// Puts `codes` after the `first` that are there. The words have room for them.
inline void PackCodes(std::span<const uint32_t> codes, int width, size_t first, uint64_t* words) {
  words += first * width / 64;
  int used = static_cast<int>(first * width % 64);
  uint64_t word = used == 0 ? 0 : *words & ~(UINT64_MAX << used);
  for (const uint64_t code : codes) {
    word |= code << used;
    used += width;
    if (used < 64) continue;
    *words++ = word;
    used -= 64;
    word = code >> (width - used);
  }
  if (used > 0) *words = word;
}

// `width` is at least 1.
inline uint32_t CodeAt(const uint64_t* words, int width, size_t index) {
  const size_t bit = index * width;
  // If the code lies in one word, both are that word, and the mask drops the second.
  const uint64_t low = words[bit / 64] >> bit % 64;
  const uint64_t high = words[(bit + width - 1) / 64] << 1 << (63 - bit % 64);
  return (low | high) & ~(UINT64_MAX << width);
}

}  // namespace fusion::core

#endif  // CORE_SELECTION_PACKED_CODES_H_
