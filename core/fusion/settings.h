#ifndef CORE_FUSION_SETTINGS_H_
#define CORE_FUSION_SETTINGS_H_

#include "absl/status/status.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Fills in the defaults of settings->fusion(), and checks it. The rest is already resolved.
absl::Status ResolveFusionSettings(v1::GroupSettings* settings);

}  // namespace fusion::core

#endif  // CORE_FUSION_SETTINGS_H_
