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
#include "core/selection/watched_sensor.h"
#include "fusion/state/v1/selector.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// The windows and the live tries of all of a group's sensors, and the joint trie of some of them.
// The windows together take at most an eighth of the group's memory limit, unless that leaves too
// few steps to judge.
class GroupWatch {
 public:
  explicit GroupWatch(const v1::GroupSettings& settings);

  void Reconfigure(const v1::GroupSettings& settings);
  void AddSensor(SensorId id);
  void RemoveSensor(SensorId id);
  // The joint trie starts again if this is another set than before.
  void WatchJointly(std::span<const SensorId> members);

  // Takes one value per slot, and returns whether selection should look again soon.
  bool Observe(std::span<const double> values);

  // Null for a free slot.
  const WatchedSensor* sensor(SensorId id) const {
    return id >= 0 && id < std::ssize(sensors_) ? sensors_[id].get() : nullptr;
  }
  uint64_t steps() const { return steps_; }
  std::optional<double> JointEntropyRate() const { return joint_.BitsPerStep(); }

  void Save(state::v1::Selector* state) const;
  // Into a new watch, which already knows its joint members.
  absl::Status Load(const state::v1::Selector& state, const SensorNames& names);
  size_t MemoryBytes() const;

 private:
  int WindowSteps() const;
  void ReconfigureSensors();
  uint32_t JointSymbol(int generation) const;
  bool Turn();

  v1::SelectionSettings settings_;
  uint64_t window_bytes_ = 0;
  uint64_t steps_ = 0;
  std::vector<std::unique_ptr<WatchedSensor>> sensors_;
  size_t sensor_count_ = 0;
  std::vector<SensorId> members_;  // Rising.
  LiveTries<SparseLz78Trie> joint_;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_GROUP_WATCH_H_
