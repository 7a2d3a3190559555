#ifndef CORE_SETTINGS_H_
#define CORE_SETTINGS_H_

#include <string>

#include "absl/status/statusor.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// No group allows longer names.
inline constexpr size_t kLongestName = 4096;

// Fills in every default and checks the result. This is the one place where a group's settings are
// validated, wherever they came from. Its errors are those of InvalidSetting.
absl::StatusOr<v1::GroupSettings> ResolveSettings(v1::GroupSettings given);

// Follows a sensor to its new name. Returns whether the settings named it.
bool RenameInSelection(const std::string& from, const std::string& to,
                       v1::SelectionSettings& settings);

}  // namespace fusion::core

#endif  // CORE_SETTINGS_H_
