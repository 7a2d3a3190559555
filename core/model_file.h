// The file that carries a model from one group to another. docs/storage.md gives its layout.

#ifndef CORE_MODEL_FILE_H_
#define CORE_MODEL_FILE_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Model;
}

namespace fusion::core {

// A release reads every version up to its own.
inline constexpr uint32_t kModelVersion = 1;
inline constexpr size_t kMostModelBytes = size_t{16} << 20;

// Refuses one that no release would read for its size.
absl::StatusOr<std::string> WriteModel(const state::v1::Model& model);

// Refuses a file that is foreign, too large, newer, cut short or damaged, and says which. Whether
// the state within makes sense shows only at Group::ImportModel.
absl::Status ReadModel(absl::string_view file, state::v1::Model* model);

// What to make a group for this model with: the model's settings over `defaults`.
absl::StatusOr<v1::GroupSettings> SettingsForModel(absl::string_view file,
                                                   v1::GroupSettings defaults);

// Takes out the settings that belong to where a group runs, and not to what it has learned.
void ClearLocalSettings(v1::GroupSettings* settings);

// Refuses a model whose learning would mean nothing under the settings of the group.
absl::Status CheckSameQuantity(const v1::GroupSettings& model, const v1::GroupSettings& group);

}  // namespace fusion::core

#endif  // CORE_MODEL_FILE_H_
