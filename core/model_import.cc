#include "core/model_import.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/model/covariates.h"
#include "core/model/errors.h"
#include "core/model/sane_numbers.h"
#include "fusion/state/v1/model.pb.h"

namespace fusion::core {
namespace {

// Its square is far from overflow, after which the group's own snapshots would be refused.
constexpr double kLargestInModel = 1e100;

absl::Status MakesNoSense(absl::string_view sign) {
  return absl::InvalidArgumentError(absl::StrCat("the model is damaged: ", sign));
}

bool HasLearnableNumbers(state::v1::Fuser fuser) {
  // A sensor's last reading is kept as it came, whatever its size.
  for (auto& sensor : *fuser.mutable_screen()->mutable_sensors()) sensor.clear_last();
  return HasSaneNumbers(fuser, kLargestInModel);
}

absl::Status CheckSensorCount(int count, const v1::GroupLimits& limits) {
  if (std::cmp_less_equal(count, limits.max_sensors())) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("with the model the group would need room for ", count,
                   " sensors, and its limits.max_sensors is ", limits.max_sensors()));
}

absl::StatusOr<SensorNames> NamesOf(const state::v1::Model& model, const v1::GroupLimits& limits) {
  FUSION_RETURN_IF_ERROR(CheckSensorCount(model.names_size(), limits));
  int named = 0;
  for (const std::string& name : model.names()) {
    if (name.empty()) continue;
    FUSION_RETURN_IF_ERROR(
        CheckName("a sensor's name in the model", name, limits.max_name_bytes()));
    ++named;
  }
  SensorNames names({model.names().begin(), model.names().end()});
  if (names.size() != named) return MakesNoSense("two sensors have the same name");
  return names;
}

// The history knows sensors by their slots, so each keeps its own where it can.
SensorNames WithOthers(const SensorNames& learned, const SensorNames& present) {
  std::vector<std::string> by_slot(std::max(learned.slots(), present.slots()));
  for (SensorId id = 0; id < learned.slots(); ++id) by_slot[id] = learned.Name(id);
  std::vector<SensorId> displaced;
  for (SensorId id = 0; id < present.slots(); ++id) {
    if (!present.Contains(id) || learned.Find(present.Name(id))) continue;
    if (by_slot[id].empty()) {
      by_slot[id] = present.Name(id);
    } else {
      displaced.push_back(id);
    }
  }
  SensorNames names(std::move(by_slot));
  for (const SensorId id : displaced) names.Add(present.Name(id));
  return names;
}

}  // namespace

absl::StatusOr<ImportedModel> LoadModel(const state::v1::Model& model,
                                        const v1::GroupSettings& learned_under,
                                        const v1::GroupSettings& settings,
                                        const SensorNames& present) {
  const v1::GroupLimits& limits = settings.limits();
  if (model.steps() > kMostModelSteps) return MakesNoSense("it counts too many steps");
  if (!HasLearnableNumbers(model.fuser())) return MakesNoSense("it holds a number that cannot be");
  FUSION_ASSIGN_OR_RETURN(const SensorNames learned, NamesOf(model, limits));
  SensorNames names = WithOthers(learned, present);
  FUSION_RETURN_IF_ERROR(CheckSensorCount(names.slots(), limits));

  auto loaded = Fuser::Load(learned_under, learned, model.fuser());
  if (!loaded.ok()) return MakesNoSense(loaded.status().message());
  Fuser& fuser = **loaded;
  FUSION_RETURN_IF_ERROR(fuser.Reconfigure(settings));
  for (SensorId id = 0; id < names.slots(); ++id) {
    const std::string& name = names.Name(id);
    const bool covariate = names.Contains(id) && IsCovariate(settings, name);
    if (learned.Contains(id) ? covariate == IsCovariate(learned_under, name)
                             : id < learned.slots() && !names.Contains(id)) {
      continue;
    }
    fuser.RemoveSensor(id);
    if (names.Contains(id)) covariate ? fuser.AddCovariate(id, name) : fuser.AddSensor(id);
  }
  fuser.Transplant();
  if (fuser.MemoryBytes() > limits.max_memory_bytes()) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the model takes ", fuser.MemoryBytes(),
        " bytes, and the group's limits.max_memory_bytes is ", limits.max_memory_bytes()));
  }
  return ImportedModel{*std::move(loaded), std::move(names)};
}

}  // namespace fusion::core
