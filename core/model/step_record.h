#ifndef CORE_MODEL_STEP_RECORD_H_
#define CORE_MODEL_STEP_RECORD_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"
#include "core/model/step.h"

namespace fusion::core {

// An identity in four bytes: the 32-bit FNV-1a hash of its name. Keys are stored.
constexpr uint32_t KeyOf(absl::string_view name) {
  uint32_t hash = 2166136261;
  for (const char letter : name) hash = (hash ^ static_cast<uint8_t>(letter)) * 16777619;
  return hash;
}

// Says what each entry of a list is. Steps share one until the group's experts change.
using Keys = std::shared_ptr<const std::vector<uint32_t>>;

// Null counts as empty.
inline bool SameKeys(const Keys& a, const Keys& b) {
  if (a == b) return true;
  return a != nullptr && b != nullptr ? *a == *b : (a != nullptr ? a : b)->empty();
}

// What was said at a step, and what else its label needs however late it comes. The history keeps
// it beside the readings and the decision. Each value is stored under its identity, so a record
// still teaches after families have come or gone.
struct StepRecord {
  // The entry of `values` that has this key, or NaN.
  double ValueOf(uint32_t key) const {
    if (values.empty()) return kMissing;
    const size_t index = std::ranges::find(*keys, key) - keys->begin();
    return index < values.size() ? values[index] : kMissing;
  }

  // How many of the values, from the first on, are rounded by abridging.
  size_t RoundedCount() const {
    return values.size() - std::min<size_t>(exact_values, values.size());
  }

  // How many steps old the newest label was. Negative if none had come.
  float label_age = -1;
  // The predictions of the experts that speak for the whole group and of the mixers, as offsets
  // from the decision, and the families' notes. NaN where one slept. Empty, or one for each key.
  std::vector<float> values;
  Keys keys;
  // So many of the values, at their end, are the covariates' own and no differences. Abridging
  // leaves them as they are.
  uint32_t exact_values = 0;
  // The sensors that screening put to sleep.
  absl::InlinedVector<SensorId, 4> distrusted;
  // For angles and running totals: the readings and then the decision, as the plain numbers that
  // were fused.
  std::vector<double> plain;
  // How far the decision's interval reached below and above its value. NaN if it had none.
  float below = NAN;
  float above = NAN;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_STEP_RECORD_H_
