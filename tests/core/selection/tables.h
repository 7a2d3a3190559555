// Runs selection on named signals, and reads its result.

#ifndef TESTS_CORE_SELECTION_TABLES_H_
#define TESTS_CORE_SELECTION_TABLES_H_

#include <atomic>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/selection/select_sensors.h"
#include "fusion/v1/settings.pb.h"
#include "tests/core/entropy/signals.h"

namespace fusion::testing {

using Table = std::vector<core::SensorReadings>;

inline const std::atomic<bool> kNeverCancel = false;

// Resolved, from v1::SelectionSettings in protobuf's text format.
absl::StatusOr<v1::GroupSettings> SelectionSettingsOf(const std::string& text);

// Reads all the steps of the table.
absl::StatusOr<v1::Selection> TrySelect(const Table& table, const std::string& settings = "");
v1::Selection Select(const Table& table, const std::string& settings = "");

std::vector<std::string> SelectedNames(const v1::Selection& selection);
// Throws if the sensor was not dropped.
v1::DroppedSensor Dropped(const v1::Selection& selection, const std::string& name);
// Such as "a@3".
std::vector<std::string> ParentsOf(const v1::Selection& selection, const std::string& name);

}  // namespace fusion::testing

#endif  // TESTS_CORE_SELECTION_TABLES_H_
