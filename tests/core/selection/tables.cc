#include "tests/core/selection/tables.h"

#include <google/protobuf/text_format.h>

#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/selection/selection_settings.h"
#include "core/selection/selector.h"
#include "tests/support/status.h"

namespace fusion::testing {

absl::StatusOr<v1::GroupSettings> SelectionSettingsOf(const std::string& text) {
  v1::GroupSettings settings;
  settings.set_seed(1);
  settings.mutable_limits()->set_max_memory_bytes(256 << 20);
  if (!google::protobuf::TextFormat::ParseFromString(text, settings.mutable_selection())) {
    throw std::invalid_argument(text);
  }
  FUSION_RETURN_IF_ERROR(core::ResolveSelectionSettings(&settings));
  return settings;
}

absl::StatusOr<v1::Selection> TrySelect(const Table& table, const std::string& settings) {
  FUSION_ASSIGN_OR_RETURN(const auto resolved,
                          SelectionSettingsOf("window_steps: 1000000 " + settings));
  return core::SelectSensors({.sensors = table, .settings = resolved.selection()}, kNeverCancel);
}

v1::Selection Select(const Table& table, const std::string& settings) {
  return Must(TrySelect(table, settings));
}

std::vector<std::string> SelectedNames(const v1::Selection& selection) {
  std::vector<std::string> names;
  for (const v1::SelectedSensor& selected : selection.selected()) {
    names.push_back(selected.sensor());
  }
  return names;
}

v1::DroppedSensor Dropped(const v1::Selection& selection, const std::string& name) {
  for (const v1::DroppedSensor& dropped : selection.dropped()) {
    if (dropped.sensor() == name) return dropped;
  }
  throw std::runtime_error(name + " was not dropped: " + selection.ShortDebugString());
}

std::vector<std::string> ParentsOf(const v1::Selection& selection, const std::string& name) {
  std::vector<std::string> parents;
  const v1::DroppedSensor dropped = Dropped(selection, name);
  for (const v1::Parent& parent : dropped.explained_by()) {
    parents.push_back(absl::StrCat(parent.sensor(), "@", parent.lag()));
  }
  return parents;
}

}  // namespace fusion::testing
