#ifndef CORE_STREAM_ROSTER_H_
#define CORE_STREAM_ROSTER_H_

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"

namespace fusion::state::v1 {
class Roster;
}

namespace fusion::core {

// Knows who holds each of a group's slots, since when, how long each has been silent, and who is
// paused. Not thread-safe.
class Roster {
 public:
  // See state::v1::Pause.
  struct Pause {
    Nanos since = 0;
    Nanos until = 0;
  };

  // `step` is the index of the newcomer's first step.
  SensorId Add(absl::string_view name, int64_t step);
  void Remove(SensorId id);
  // From `step` on, the slot counts as held by another sensor of the same name.
  void Renew(SensorId id, int64_t step);

  void Rename(SensorId id, absl::string_view name);
  // From `step` on the slots are those of `names`, of which there are no fewer than now. A sensor
  // that keeps its slot keeps its past, and one that is paused stays so.
  void Rearrange(SensorNames names, int64_t step);

  void BeginPause(SensorId id, Pause pause);
  void EndPause(SensorId id) { pauses_.erase(id); }
  const std::map<SensorId, Pause>& pauses() const { return pauses_; }

  // Counts silence, unless nobody reported. A pause is no silence. Returns the longest.
  int64_t Observe(const Step& step);
  // The sensor that has been silent longest, if that is for `steps` or more.
  std::optional<SensorId> LongestSilent(int64_t steps) const;

  // Whether the slot's present holder had it at that step.
  bool HeldAt(SensorId id, int64_t step) const {
    return names_.Contains(id) && joined_[id] <= step;
  }
  // Blanks those readings of an earlier step whose slots have changed hands since.
  void Mask(int64_t step, std::span<double> readings) const;

  int64_t joined(SensorId id) const { return joined_[id]; }
  const SensorNames& names() const { return names_; }
  size_t MemoryBytes() const { return bytes_; }

  void Save(state::v1::Roster* state) const;
  absl::Status Load(const state::v1::Roster& state);

 private:
  SensorNames names_;
  std::vector<int64_t> joined_;
  std::vector<int64_t> silence_;
  std::map<SensorId, Pause> pauses_;
  size_t bytes_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_ROSTER_H_
