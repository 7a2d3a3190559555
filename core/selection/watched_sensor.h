#ifndef CORE_SELECTION_WATCHED_SENSOR_H_
#define CORE_SELECTION_WATCHED_SENSOR_H_

#include <array>
#include <cstdint>
#include <optional>

#include "core/entropy/lz78_trie.h"
#include "core/entropy/quantiser.h"
#include "core/selection/live_tries.h"
#include "core/selection/recent_values.h"
#include "fusion/state/v1/selector.pb.h"
#include "fusion/v1/selection_settings.pb.h"

namespace fusion::core {

// What selection keeps of one sensor of a live group: its window, and its tries with their edges.
class WatchedSensor {
 public:
  // A sensor without a reading for this many steps is silent.
  static constexpr uint32_t kSilentSteps = 256;

  WatchedSensor(const v1::SelectionSettings& settings, int window);

  void Reconfigure(const v1::SelectionSettings& settings, int window);

  // Observe and Turn allocate nothing, and return whether selection should look again soon.
  bool Observe(double value);
  bool Turn(int generation);

  // The last value, as the edges of that generation see it.
  Symbol symbol(int generation) const { return symbols_[generation]; }
  bool silent() const { return silent_steps_ == kSilentSteps; }
  const RecentValues& window() const { return window_; }
  std::optional<double> EntropyRate() const { return tries_.BitsPerStep(); }

  void Save(state::v1::WatchedSensor* state) const;
  // Into a new sensor, of a group that has made `steps` steps. Returns false for a damaged state.
  bool Load(const state::v1::WatchedSensor& state, uint64_t steps);
  size_t MemoryBytes() const;

 private:
  Quantiser FitEdges() const;
  void RestartTries();

  RecentValues window_;
  uint32_t silent_steps_ = 0;
  Symbol gap_;
  std::array<Symbol, 2> symbols_{};
  LiveTries<Lz78Trie> tries_;
  std::array<Quantiser, 2> quantisers_;
  int levels_;
  Quantiser fixed_;  // One level, unless the settings give edges.
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_WATCHED_SENSOR_H_
