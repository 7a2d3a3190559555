#ifndef CORE_MODEL_COVARIATES_H_
#define CORE_MODEL_COVARIATES_H_

#include <algorithm>

#include "absl/strings/string_view.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// A covariate has a slot as a sensor does, and only the settings tell the two apart.
inline bool IsCovariate(const v1::GroupSettings& settings, absl::string_view name) {
  const auto& covariates = settings.fusion().covariates();
  return std::find(covariates.begin(), covariates.end(), name) != covariates.end();
}

// The same slots, where those of covariates are free.
inline SensorNames WithoutCovariates(const v1::GroupSettings& settings, SensorNames names) {
  for (const std::string& name : settings.fusion().covariates()) {
    if (const std::optional<SensorId> id = names.Find(name)) names.Remove(*id);
  }
  return names;
}

}  // namespace fusion::core

#endif  // CORE_MODEL_COVARIATES_H_
