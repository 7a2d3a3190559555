#ifndef CORE_STREAM_GROUP_CLOCK_H_
#define CORE_STREAM_GROUP_CLOCK_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "core/model/step.h"

namespace fusion::state::v1 {
class Collator;
}

namespace fusion::core {

// Tells a group's time from the times that its sources put on their readings. Not thread-safe.
class GroupClock {
 public:
  void Hear(SensorId source, Nanos time);
  void Forget(SensorId source);

  // The lower median of the newest times of those heard lately, among so many `sources`.
  Nanos MedianTime(int sources) const;
  // How many have been heard.
  int64_t readings() const { return readings_; }

  // Fills in its part of the sources that `state` has.
  void Save(state::v1::Collator* state) const;
  absl::Status Load(const state::v1::Collator& state);

 private:
  struct Source {
    Nanos newest = 0;
    int64_t heard = 0;
  };

  std::vector<Source> sources_;
  int64_t readings_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_GROUP_CLOCK_H_
