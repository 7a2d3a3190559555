#ifndef CORE_TIMELINE_H_
#define CORE_TIMELINE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/stream/roster.h"
#include "fusion/v1/event.pb.h"

namespace fusion::state::v1 {
class Timeline;
}

namespace fusion::core {

class Fuser;

// Keeps a group's newest events. Those that the group finds and those that people cause are each
// sure of half of the room, so a flapping sensor does not push out what an operator did. Not
// thread-safe.
class Timeline {
 public:
  static constexpr size_t kMostEvents = 256;
  static constexpr size_t kLongestText = 400;

  // See v1::Event.
  struct Event {
    v1::EventKind kind;
    std::string sensor;
    std::string text;
    Nanos arrival = 0;
    Nanos time = 0;
  };

  void Add(Event event);
  // Adds the changes of state and of mode that the newest step has brought.
  void Observe(const Fuser& fuser, const Roster& roster, const Decision& decision);
  // The slot's sensor is new or back from a pause, so being ok is no news.
  void Renew(SensorId id);

  // Those from `start` up to, not including, `end`.
  std::vector<v1::Event> Between(Nanos start, Nanos end) const;
  uint64_t forgotten() const { return forgotten_; }
  size_t MemoryBytes() const { return bytes_ + states_.size(); }

  void Save(state::v1::Timeline* state) const;
  absl::Status Load(const state::v1::Timeline& state);

 private:
  void ObserveSensors(const Fuser& fuser, const Roster& roster, Nanos time);

  std::vector<Event> events_;
  uint64_t forgotten_ = 0;
  size_t bytes_ = 0;

  // As they were at the last step. See Fuser::SensorStates.
  std::string states_;
  v1::Mode mode_ = v1::MODE_UNSPECIFIED;
  bool doubted_ = false;
  // Scratch space, kept so that a step allocates nothing.
  std::string present_states_;
};

}  // namespace fusion::core

#endif  // CORE_TIMELINE_H_
