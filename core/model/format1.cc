#include "core/model/format1.h"

#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace fusion::core {
namespace {

// The adaptive preset wrote this mark, the label's age, and one word for each of Format1Keys.
constexpr float kAdaptiveMark = 3212;
constexpr int kCorrectorInputs = 12;
// Both presets ended with one bit for each reading, set if it was distrusted, so many to a float.
constexpr size_t kBitsPerWord = 24;

Keys Format1Keys() {
  std::vector<uint32_t> keys(kFormat1Experts.size());
  std::ranges::transform(kFormat1Experts, keys.begin(), KeyOf);
  for (const char* mixer :
       {"recent leader", "lasting leader", "recent blend", "lasting blend", "steady"}) {
    keys.push_back(KeyOf(mixer));
  }
  for (int i = 0; i < kCorrectorInputs; ++i) {
    keys.push_back(KeyOf(absl::StrCat("corrector input/", i)));
  }
  return std::make_shared<const std::vector<uint32_t>>(std::move(keys));
}

}  // namespace

StepRecord ReadFormat1Record(std::span<const float> words, size_t readings) {
  static const Keys keys = Format1Keys();
  StepRecord record;
  if (words.size() >= 2 + keys->size() && words[0] == kAdaptiveMark) {
    if (std::isfinite(words[1])) record.label_age = words[1];
    record.values.assign(words.begin() + 2, words.begin() + 2 + keys->size());
    record.keys = keys;
  }
  const size_t mask_words = (readings + kBitsPerWord - 1) / kBitsPerWord;
  if (words.size() < mask_words) return record;
  SensorId first = 0;
  for (const float word : words.last(mask_words)) {
    uint32_t bits = word > 0 && word < (1 << kBitsPerWord) ? static_cast<uint32_t>(word) : 0;
    for (; bits != 0; bits &= bits - 1) record.distrusted.push_back(first + std::countr_zero(bits));
    first += kBitsPerWord;
  }
  return record;
}

const Keys& Format1RowKeys() {
  static const Keys keys = std::make_shared<const std::vector<uint32_t>>(
      std::vector{KeyOf("newest_shifted"), KeyOf("recent_shifted"), KeyOf("shifted"),
                  KeyOf("recent_fitted"), KeyOf("fitted")});
  return keys;
}

}  // namespace fusion::core
