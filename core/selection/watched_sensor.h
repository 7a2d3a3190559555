#ifndef CORE_SELECTION_WATCHED_SENSOR_H_
#define CORE_SELECTION_WATCHED_SENSOR_H_

#include <array>
#include <cstdint>

#include "core/entropy/quantiser.h"
#include "core/selection/live_tries.h"
#include "core/selection/recent_steps.h"
#include "fusion/state/v1/selector.pb.h"
#include "fusion/v1/selection_settings.pb.h"

namespace fusion::core {

// The live tries of one sensor, with their edges. It reads its slot of the group's window. That and
// the settings must outlive it, and it must be made anew when their levels or edges change.
class WatchedSensor {
 public:
  WatchedSensor(const v1::SelectionSettings& settings, const RecentSteps& window, SensorId slot);

  // Of the newest `batch.steps` steps.
  void Quantise(SymbolBatch& batch) const;
  // Returns whether selection should look again soon.
  bool Turn(int generation);
  // With edges that fit the window.
  void RestartTries();

  LiveTries& tries() { return tries_; }
  const LiveTries& tries() const { return tries_; }

  void Save(state::v1::WatchedSensor* state) const;
  // Into a new sensor, whose tries had taken `steps` steps. Returns false for a damaged state.
  bool Load(const state::v1::WatchedSensor& state, uint64_t steps);
  size_t MemoryBytes() const;

 private:
  Quantiser FitEdges() const;

  const v1::SelectionSettings& settings_;
  const RecentSteps& window_;
  SensorId slot_;
  Symbol gap_;
  LiveTries tries_;
  std::array<Quantiser, 2> quantisers_;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_WATCHED_SENSOR_H_
