#ifndef CORE_SELECTION_GROUP_WATCH_H_
#define CORE_SELECTION_GROUP_WATCH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/model/sensor_names.h"
#include "core/selection/live_tries.h"
#include "core/selection/recent_steps.h"
#include "core/selection/watched_sensor.h"
#include "fusion/state/v1/selector.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// The window and the live tries of all of a group's sensors, and the joint trie of some of them.
// Even unpacked, the window would take at most an eighth of the group's memory limit, unless that
// leaves too few steps to judge.
//
// Most steps only add a row to the window. The tries take them in batches, and whoever reads a rate
// counts the steps that they have not heard yet, so the batches change no result.
class GroupWatch {
 public:
  explicit GroupWatch(const v1::GroupSettings& settings);
  GroupWatch(const GroupWatch&) = delete;
  GroupWatch& operator=(const GroupWatch&) = delete;

  void Reconfigure(const v1::GroupSettings& settings);
  void AddSensor(SensorId id);
  void RemoveSensor(SensorId id);
  // The joint trie starts again if this is another set than before.
  void WatchJointly(std::span<const SensorId> members);

  // Takes one value per slot, and returns whether selection should look again soon.
  bool Observe(std::span<const double> values);

  bool Watches(SensorId id) const { return id >= 0 && id < std::ssize(sensors_) && sensors_[id]; }
  bool IsSilent(SensorId id) const { return silent_steps_[id] == kSilentSteps; }
  const v1::SelectionSettings& settings() const { return settings_; }
  const RecentSteps& window() const { return window_; }
  uint64_t steps() const { return window_.steps(); }
  std::optional<double> EntropyRate(SensorId id) const;
  std::optional<double> JointEntropyRate() const;

  void Save(state::v1::Selector* state) const;
  // Into a new watch, which already knows its joint members.
  absl::Status Load(const state::v1::Selector& state, const SensorNames& names);
  size_t MemoryBytes() const;

 private:
  // A sensor without a reading for this many steps is silent.
  static constexpr uint16_t kSilentSteps = 256;
  static constexpr uint16_t kUnwatched = UINT16_MAX;
  static constexpr uint64_t kNever = UINT64_MAX;

  void SetSlots(int slots);
  void FitWindow();
  bool CountSilence(std::span<const double> values);
  // Gives the tries the steps that they have not heard. It comes before any other change to them.
  void CatchUp();
  void WarmUp();
  void PlanWarmUp(SensorId id);
  bool Turn();
  void CountSensorBytes();

  int unheard_steps_ = 0;
  uint64_t next_warm_up_ = kNever;
  std::vector<uint16_t> silent_steps_;  // By slot.
  RecentSteps window_;
  size_t sensor_bytes_ = 0;
  std::vector<std::unique_ptr<WatchedSensor>> sensors_;
  std::vector<SensorId> members_;  // Rising.
  LiveTries joint_{LiveTries::kAnySymbol};
  v1::SelectionSettings settings_;
  uint64_t window_bytes_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_GROUP_WATCH_H_
