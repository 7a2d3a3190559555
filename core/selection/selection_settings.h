#ifndef CORE_SELECTION_SELECTION_SETTINGS_H_
#define CORE_SELECTION_SELECTION_SETTINGS_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Fills in the defaults of settings->selection(), and checks it. Kind, preset, seed and limits are
// already resolved.
absl::Status ResolveSelectionSettings(v1::GroupSettings* settings);

// Refuses settings that pin, exclude or price a sensor that is not among `names`.
absl::Status CheckSensorNames(const v1::SelectionSettings& settings,
                              std::span<const std::string> names);

double SensorCost(const v1::SelectionSettings& settings, const std::string& name);

}  // namespace fusion::core

#endif  // CORE_SELECTION_SELECTION_SETTINGS_H_
