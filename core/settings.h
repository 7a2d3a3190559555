#ifndef CORE_SETTINGS_H_
#define CORE_SETTINGS_H_

#include "absl/status/statusor.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Fills in every default and checks the result. This is the one place where a group's settings are
// validated, wherever they came from. Its errors are those of InvalidSetting.
absl::StatusOr<v1::GroupSettings> ResolveSettings(v1::GroupSettings given);

}  // namespace fusion::core

#endif  // CORE_SETTINGS_H_
