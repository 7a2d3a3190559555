#ifndef CORE_MODEL_SENSOR_NAMES_H_
#define CORE_MODEL_SENSOR_NAMES_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "core/model/step.h"

namespace fusion::core {

// Gives each sensor's name a slot. Not thread-safe.
class SensorNames {
 public:
  SensorNames() = default;
  // Takes one name per slot, empty where the slot is free.
  explicit SensorNames(std::vector<std::string> by_slot);

  // Puts a new, non-empty name into the lowest free slot.
  SensorId Add(absl::string_view name);
  void Remove(SensorId id);
  // To a new, non-empty name.
  void Rename(SensorId id, absl::string_view name);

  std::optional<SensorId> Find(absl::string_view name) const;
  bool Contains(SensorId id) const { return id >= 0 && id < slots() && !names_[id].empty(); }
  // Empty for a free slot.
  const std::string& Name(SensorId id) const { return names_[id]; }

  // One past the highest slot that was ever used. It never shrinks.
  int slots() const { return static_cast<int>(names_.size()); }
  int size() const { return static_cast<int>(ids_.size()); }

 private:
  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, SensorId> ids_;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_SENSOR_NAMES_H_
