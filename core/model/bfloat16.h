// A bfloat16 is the upper half of a float: it has the same range, and 8 significant bits.

#ifndef CORE_MODEL_BFLOAT16_H_
#define CORE_MODEL_BFLOAT16_H_

#include <bit>
#include <cstdint>
#include <span>

namespace fusion::core {

// To the nearest, except that nothing finite becomes infinite.
inline uint16_t ToBfloat16(float value) {
  constexpr uint32_t kInfinity = 0x7f800000;
  constexpr uint32_t kHalf = 0x8000;
  const auto bits = std::bit_cast<uint32_t>(value);
  const uint32_t size = bits & 0x7fffffff;
  if (size > kInfinity) return 0x7fc0;
  return (size + kHalf < kInfinity ? bits + kHalf : bits) >> 16;
}

inline float FromBfloat16(uint32_t half) { return std::bit_cast<float>(half << 16); }

// Two bytes for each value, with the low one first. Returns their end.
inline uint8_t* WriteBfloat16s(std::span<const float> values, uint8_t* bytes) {
  for (const float value : values) {
    const uint16_t half = ToBfloat16(value);
    *bytes++ = static_cast<uint8_t>(half);
    *bytes++ = static_cast<uint8_t>(half >> 8);
  }
  return bytes;
}

inline void ReadBfloat16s(const uint8_t* bytes, std::span<float> values) {
  for (float& value : values) {
    value = FromBfloat16(bytes[0] | bytes[1] << 8);
    bytes += 2;
  }
}

}  // namespace fusion::core

#endif  // CORE_MODEL_BFLOAT16_H_
