// Model files, as the commands read and write them.

#ifndef CLIENT_CTL_MODELS_H_
#define CLIENT_CTL_MODELS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::ctl {

struct ModelFile {
  std::string content;
  v1::GroupSettings settings;
  // Its sensors and covariates.
  std::vector<std::string> names;
};

// An error names the file.
absl::StatusOr<ModelFile> ReadModelFile(const std::string& path);

// What a replay from `model` starts with: its settings under those that were `given`, without its
// step, which the table has.
v1::GroupSettings SettingsForReplay(const ModelFile& model, const v1::GroupSettings& given);

// Tells how many of a table's `sensors` the model knows.
void TellKnownSensors(const ModelFile& model, const std::vector<std::string>& sensors);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_MODELS_H_
