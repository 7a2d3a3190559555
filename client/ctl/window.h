#ifndef CLIENT_CTL_WINDOW_H_
#define CLIENT_CTL_WINDOW_H_

#include <cstddef>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/table.h"
#include "core/accuracy/labelled_sample.h"
#include "core/selection/select_sensors.h"

namespace fusion::ctl {

// The end of a table, as selection takes it.
struct Window {
  std::vector<core::SensorReadings> sensors;
  // How many steps the whole table has.
  size_t table_steps = 0;
};

// Keeps the newest `steps` steps, or a few more.
absl::StatusOr<Window> ReadWindow(const table::Table& table, size_t steps);

// A sample of the labelled steps from the time `from` on. `settings` are resolved.
absl::StatusOr<core::LabelledSample> ReadLabelled(const table::Table& table,
                                                  const v1::GroupSettings& settings,
                                                  core::Nanos from = 0);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_WINDOW_H_
