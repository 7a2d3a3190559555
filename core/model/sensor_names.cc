#include "core/model/sensor_names.h"

#include <algorithm>
#include <utility>

namespace fusion::core {

SensorNames::SensorNames(std::vector<std::string> by_slot) : names_(std::move(by_slot)) {
  for (SensorId id = 0; id < slots(); ++id) {
    if (!names_[id].empty() && !ids_.emplace(names_[id], id).second) names_[id].clear();
  }
}

SensorId SensorNames::Add(absl::string_view name) {
  SensorId id = slots();
  if (size() < slots()) {
    id = static_cast<SensorId>(std::find(names_.begin(), names_.end(), "") - names_.begin());
  } else {
    names_.emplace_back();
  }
  names_[id] = std::string(name);
  ids_.emplace(name, id);
  return id;
}

void SensorNames::Remove(SensorId id) {
  ids_.erase(names_[id]);
  names_[id].clear();
}

void SensorNames::Rename(SensorId id, absl::string_view name) {
  Remove(id);
  names_[id] = std::string(name);
  ids_.emplace(name, id);
}

std::optional<SensorId> SensorNames::Find(absl::string_view name) const {
  const auto found = ids_.find(name);
  if (found == ids_.end()) return std::nullopt;
  return found->second;
}

}  // namespace fusion::core
