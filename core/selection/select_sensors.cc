#include "core/selection/select_sensors.h"

#include "core/entropy/lz78_estimator.h"
#include "core/model/step.h"
#include "core/selection/greedy_selection.h"

namespace fusion::core {

absl::StatusOr<v1::Selection> SelectSensors(const SelectionInput& input,
                                            const std::atomic<bool>& cancel) {
  v1::Selection selection;
  selection.set_estimator(v1::ESTIMATOR_LZ78);
  selection.set_algorithm(v1::ALGORITHM_GREEDY);
  size_t steps = 0;
  for (const SensorReadings& sensor : input.sensors) steps = std::max(steps, sensor.values.size());
  if (steps == 0) return selection;
  Search search{.min_gain_bits = 0.01, .cancel = &cancel};
  std::vector<SymbolColumn> columns;
  for (const SensorReadings& sensor : input.sensors) {
    std::vector<double> values(steps - sensor.values.size(), kMissing);
    values.insert(values.end(), sensor.values.begin(), sensor.values.end());
    search.candidates.push_back({static_cast<int>(columns.size())});
    columns.emplace_back(values, input.settings.levels(), input.settings.edges());
  }
  Lz78Estimator estimator(columns);
  const Choice choice = GreedySelection(search, estimator);
  if (search.Cancelled()) return absl::CancelledError("selection was cancelled");
  for (size_t i = 0; i < choice.sensors.size(); ++i) {
    v1::SelectedSensor* selected = selection.add_selected();
    selected->set_sensor(input.sensors[choice.sensors[i]].name);
    selected->set_gain_bits(choice.gains_bits[i]);
  }
  for (const auto& entry : choice.redundant) {
    selection.add_dropped()->set_sensor(input.sensors[entry.first].name);
  }
  return selection;
}

}  // namespace fusion::core
