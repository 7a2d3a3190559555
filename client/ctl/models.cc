#include "client/ctl/models.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "client/ctl/output.h"
#include "client/table/figures.h"
#include "config/small_file.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model_file.h"
#include "fusion/state/v1/model.pb.h"

namespace fusion::ctl {

absl::StatusOr<ModelFile> ReadModelFile(const std::string& path) {
  ModelFile file;
  FUSION_ASSIGN_OR_RETURN(file.content, config::ReadSmallFile(path, core::kMostModelBytes >> 20));
  state::v1::Model model;
  FUSION_RETURN_IF_ERROR(core::WithContext(core::ReadModel(file.content, &model), path));
  file.settings = model.settings();
  file.names.assign(model.names().begin(), model.names().end());
  std::erase(file.names, "");
  return file;
}

v1::GroupSettings SettingsForReplay(const ModelFile& model, const v1::GroupSettings& given) {
  v1::GroupSettings settings = model.settings;
  settings.clear_step();
  core::Overlay(given, &settings);
  return settings;
}

void TellKnownSensors(const ModelFile& model, const std::vector<std::string>& sensors) {
  const absl::flat_hash_set<absl::string_view> names(model.names.begin(), model.names.end());
  const int64_t known =
      std::ranges::count_if(sensors, [&](const std::string& name) { return names.contains(name); });
  Tell(absl::StrCat(known == 0 ? "  warning: the" : "The", " model knows ", known,
                    " of the table's ", table::Counted(std::ssize(sensors), "sensor"),
                    known == std::ssize(sensors) ? "." : ", and goes by their names."));
}

}  // namespace fusion::ctl
