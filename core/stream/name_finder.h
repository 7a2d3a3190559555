#ifndef CORE_STREAM_NAME_FINDER_H_
#define CORE_STREAM_NAME_FINDER_H_

#include <optional>
#include <string>
#include <vector>

#include "core/model/sensor_names.h"
#include "core/stream/prefetch.h"

namespace fusion::core {

// Gives what SensorNames::Find gives, and faster where names come in the same order time after
// time: it first tries the slot that last came after the one before. Not thread-safe.
class NameFinder {
 public:
  std::optional<SensorId> Find(const SensorNames& names, absl::string_view name) {
    if (std::ssize(next_) <= names.slots()) next_.resize(names.slots() + 1);
    SensorId& guess = next_[last_];
    if (!names.Contains(guess) || names.Name(guess) != name) {
      const std::optional<SensorId> found = names.Find(name);
      if (!found) return std::nullopt;
      guess = *found;
    }
    last_ = guess;
    return last_;
  }

  // Before most of the names are looked for.
  void Prefetch(const SensorNames& names) const {
    core::Prefetch(next_);
    if (names.slots() > 0) core::Prefetch(&names.Name(0), names.slots() * sizeof(std::string));
  }

 private:
  SensorId last_ = 0;
  std::vector<SensorId> next_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_NAME_FINDER_H_
