#ifndef CORE_MODEL_IMPORT_H_
#define CORE_MODEL_IMPORT_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "core/fusion/fuser.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Model;
}

namespace fusion::core {

// A group's own steps can be added to this without overflow.
inline constexpr int64_t kMostModelSteps = int64_t{1} << 60;

struct ImportedModel {
  std::unique_ptr<Fuser> fuser;
  // The model's sensors in their slots, and the group's others.
  SensorNames names;
};

// Makes a fuser from a model of unknown origin, for a group that has these `settings` and the
// sensors `present`. `learned_under` are those settings with the model's section "fusion". Refuses
// a model that is beyond the group's limits, or that makes no sense.
absl::StatusOr<ImportedModel> LoadModel(const state::v1::Model& model,
                                        const v1::GroupSettings& learned_under,
                                        const v1::GroupSettings& settings,
                                        const SensorNames& present);

}  // namespace fusion::core

#endif  // CORE_MODEL_IMPORT_H_
