#ifndef CORE_MODEL_ABRIDGED_STEP_H_
#define CORE_MODEL_ABRIDGED_STEP_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "absl/strings/string_view.h"
#include "core/model/pending_step.h"

namespace fusion::core {

// Leaves what the history keeps of a step: its rows go, and its predictions are rounded to 8
// significant bits of their distance from the decision. On real tables, late labels teach as much
// with it as without.
void Abridge(PendingStep* step);

// Overwrites all of `step` but its time, from what AbridgedStep::bytes gave. Damaged bytes give a
// step with an index of -1, and values that do not fit `keys` are left out.
void UnpackAbridged(absl::string_view bytes, const Keys& keys, PendingStep* step);

// An abridged step in one allocation, at about a fifth of the size of the whole one. A message
// would take three times as long to pack and unpack. The bytes are stored, so their layout must
// stay:
//
//   the index; the decision (8 bytes); the label's age, below and above (4 bytes each);
//   lists of the distrusted slots, the plain numbers (8), the rounded values (2), the exact ones
//   (4); the form of the readings, and their list.
//
// A list starts with its length. Where no size is given, a number is one of protobuf's varints.
// Readings are exact. They take 4 bytes in form 10, and 8 in form 11. A lower form is their number
// of decimal places. Each is then 0 if it is missing, or else 1 more than the zigzag code of its
// difference from the last that is not, in units of the last place.
class AbridgedStep {
 public:
  AbridgedStep() = default;
  explicit AbridgedStep(const PendingStep& step);

  absl::string_view bytes() const { return {bytes_.get(), size_}; }
  void Prefetch() const {
    for (uint32_t line = 0; line < size_; line += 64) __builtin_prefetch(bytes_.get() + line);
  }
  // Null if its record has no values.
  const Keys& keys() const { return keys_; }

 private:
  // A vector or a string would double the size of this class.
  std::unique_ptr<char[]> bytes_;
  Keys keys_;
  uint32_t size_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_ABRIDGED_STEP_H_
