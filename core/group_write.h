#ifndef CORE_GROUP_WRITE_H_
#define CORE_GROUP_WRITE_H_

#include <vector>

#include "core/group.h"

namespace fusion::core {

// Applies the items of one request to a group, one by one, and fills in the reply.
class Group::Write {
 public:
  Write(Group* group, Nanos arrival, Circumstances circumstances, v1::IngestResponse* response);

  void Apply(const v1::IngestRequest& request);

 private:
  // A column's slot when its sensor has not joined, and when it was refused.
  static constexpr SensorId kAbsent = -1;
  static constexpr SensorId kRefused = -2;

  void ApplyFrames(const v1::Frames& frames);
  // Refuses bad names, and finds the slots of the others.
  void ReadColumns(const v1::Frames& frames);
  void FindSlots(const v1::Frames& frames);
  Verdict CheckFrameTime(Nanos time) const;
  // Lays one frame's values out by slot, after letting newcomers join.
  void PlaceValues(const v1::Frames& frames, int row);
  void AdmitColumn(const v1::Frames& frames, int column);

  void ApplyReadings(const google::protobuf::RepeatedPtrField<v1::Reading>& readings);
  Verdict ApplyReading(const v1::Reading& reading);

  Verdict ApplyLabel(const Label& label);
  void Flush();

  Verdict CheckInput(v1::Input input) const;
  Verdict CheckSensorName(absl::string_view name) const;
  // At the limit, a sensor that has long been silent makes way for a newcomer to `members`.
  Verdict MakeRoomAmong(const SensorNames& members);
  Nanos Stamped(Nanos time) const { return time == 0 ? arrival_ : time; }

  Group& group_;
  Pipeline& pipeline_;
  const Nanos arrival_;
  const Circumstances circumstances_;
  v1::IngestResponse& response_;
  RefusalList refusals_;
  // By column.
  std::vector<SensorId> slots_;
};

}  // namespace fusion::core

#endif  // CORE_GROUP_WRITE_H_
