// What the settings of selection say about sensors by name. ResolveSelectionSettings, which is
// declared in selector.h, has the defaults and the allowed ranges.

#ifndef CORE_SELECTION_SELECTION_SETTINGS_H_
#define CORE_SELECTION_SELECTION_SETTINGS_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "fusion/v1/selection_settings.pb.h"

namespace fusion::core {

// Refuses settings that pin, exclude or price a sensor that is not among `names`.
absl::Status CheckSensorNames(const v1::SelectionSettings& settings,
                              std::span<const std::string> names);

double SensorCost(const v1::SelectionSettings& settings, const std::string& name);

}  // namespace fusion::core

#endif  // CORE_SELECTION_SELECTION_SETTINGS_H_
