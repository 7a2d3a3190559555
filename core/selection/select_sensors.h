// One run of selection, on a table of readings.

#ifndef CORE_SELECTION_SELECT_SENSORS_H_
#define CORE_SELECTION_SELECT_SENSORS_H_

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "fusion/v1/selection.pb.h"
#include "fusion/v1/selection_settings.pb.h"

namespace fusion::core {

inline constexpr int kFewestStepsToJudge = 128;
inline constexpr int kMostStepsToJudge = 1'000'000;

struct SensorReadings {
  std::string name;
  // Oldest first; NaN is a gap. All sensors end at the same step, so a shorter one began later.
  std::vector<double> values;
  // It has stopped reporting, so it must not stand in for others.
  bool silent = false;
};

struct SelectionInput {
  // Ties go to the earlier sensor. Only the newest `settings.window_steps` steps are read.
  std::vector<SensorReadings> sensors;
  // Resolved. Names in them that are not among the sensors are passed over.
  v1::SelectionSettings settings;
  uint64_t seed = 1;
  // The selection in force, if any. Its verdicts stand where the evidence is close.
  v1::Selection previous;
  // With too many sensors for an exhaustive search, run a greedy one rather than fail.
  bool must_answer = false;
  // Among many selected sensors, look for a single parent only in those that seem likely.
  bool screen_parents = false;
};

// The same input gives the same result. Gives up with CANCELLED soon after `cancel` turns true.
absl::StatusOr<v1::Selection> SelectSensors(const SelectionInput& input,
                                            const std::atomic<bool>& cancel);

}  // namespace fusion::core

#endif  // CORE_SELECTION_SELECT_SENSORS_H_
