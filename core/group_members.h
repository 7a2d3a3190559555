#ifndef CORE_GROUP_MEMBERS_H_
#define CORE_GROUP_MEMBERS_H_

#include <functional>
#include <string>
#include <utility>

#include "core/group_write.h"
#include "core/pipeline.h"
#include "core/stream/collator.h"
#include "core/stream/series_owners.h"

namespace fusion::core {

// Decides which sensors join a group and which leave it, and keeps the collator and the pipeline
// agreed on that. Not thread-safe.
class GroupMembers {
 public:
  // `memory_bytes` gives the size of the whole group.
  GroupMembers(const v1::GroupSettings* settings, Collator* collator, Pipeline* pipeline,
               std::function<size_t()> memory_bytes)
      : settings_(*settings),
        collator_(*collator),
        pipeline_(*pipeline),
        memory_bytes_(std::move(memory_bytes)) {}

  Verdict CheckSensorName(absl::string_view name) const;
  // At the limit, a sensor that has long been silent makes way for the newcomer `name`.
  Verdict MakeRoomFor(absl::string_view name, const GroupWrite& write);
  // Whether any did.
  bool RetireSilentSensors();
  // Those that have been in no step, and whose waiting readings have been discarded.
  void ForgetEmptySources();

  // See Group. Each adds its event to the timeline.
  absl::Status Reset(absl::string_view name, Nanos now);
  absl::Status Remove(absl::string_view name, Nanos now);
  absl::Status Pause(absl::string_view name, Nanos until, Nanos now);
  absl::Status Resume(absl::string_view name, Nanos now);
  absl::Status Rename(const std::string& from, const std::string& to, bool replace, Nanos now);

  // Which remote-write series feed the sensors that send readings.
  SeriesOwners& series() { return series_; }
  const SeriesOwners& series() const { return series_; }

 private:
  // Those that have been in a step, and those whose first readings still wait.
  int Count() const;
  void Forget(SensorId id);
  // `what` follows the name in the event's text.
  void Note(v1::EventKind kind, absl::string_view name, absl::string_view what, Nanos now);

  const v1::GroupSettings& settings_;
  Collator& collator_;
  Pipeline& pipeline_;
  const std::function<size_t()> memory_bytes_;
  SeriesOwners series_;
};

}  // namespace fusion::core

#endif  // CORE_GROUP_MEMBERS_H_
