#ifndef CORE_SELECTION_SELECTION_CHANGES_H_
#define CORE_SELECTION_SELECTION_CHANGES_H_

#include <span>
#include <string>

#include "core/model/sensor_names.h"

namespace fusion::core {

// How the selected sensors differ from those before, for people. Empty if they are the same.
std::string SelectionChanges(std::span<const SensorId> before, std::span<const SensorId> now,
                             const SensorNames& names);

}  // namespace fusion::core

#endif  // CORE_SELECTION_SELECTION_CHANGES_H_
