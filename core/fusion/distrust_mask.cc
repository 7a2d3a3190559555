#include "core/fusion/distrust_mask.h"

#include <bit>

namespace fusion::core {
namespace {

// A float holds a whole number of this many bits exactly.
constexpr size_t kBitsPerWord = 24;

size_t MaskWords(const Memo& memo) {
  return (memo.readings.size() + kBitsPerWord - 1) / kBitsPerWord;
}

}  // namespace

void AppendDistrustMask(std::span<const SensorId> distrusted, Memo* memo) {
  const size_t start = memo->finalists.size();
  // Growing by exactly what is needed keeps thousands of waiting memos small.
  memo->finalists.reserve(start + MaskWords(*memo));
  memo->finalists.resize(start + MaskWords(*memo));
  for (const SensorId id : distrusted) {
    memo->finalists[start + id / kBitsPerWord] += static_cast<float>(1 << id % kBitsPerWord);
  }
}

void ApplyDistrustMask(const Memo& memo, std::span<double> values) {
  if (memo.finalists.size() < MaskWords(memo)) return;
  size_t first = 0;
  for (const float word : std::span(memo.finalists).last(MaskWords(memo))) {
    uint32_t bits = word > 0 && word < (1 << kBitsPerWord) ? static_cast<uint32_t>(word) : 0;
    for (; bits != 0; bits &= bits - 1) {
      const size_t id = first + std::countr_zero(bits);
      if (id < values.size()) values[id] = kMissing;
    }
    first += kBitsPerWord;
  }
}

}  // namespace fusion::core
