#ifndef CORE_FRAME_INTAKE_H_
#define CORE_FRAME_INTAKE_H_

#include <vector>

#include "core/group_members.h"
#include "core/group_write.h"
#include "core/reading_intake.h"
#include "core/stream/frame_clock.h"

namespace fusion::core {

// Checks a group's frames, and has the pipeline decide each. Not thread-safe.
class FrameIntake {
 public:
  FrameIntake(const v1::GroupSettings* settings, GroupMembers* members, ReadingIntake* readings,
              Pipeline* pipeline)
      : settings_(*settings), members_(*members), readings_(*readings), pipeline_(*pipeline) {}

  // Returns whether any frame was taken.
  bool Take(const v1::Frames& frames, GroupWrite& write);

  FrameClock& clock() { return clock_; }
  const FrameClock& clock() const { return clock_; }

 private:
  // A column's slot when its sensor has not joined, and when it was refused.
  static constexpr SensorId kAbsent = -1;
  static constexpr SensorId kRefused = -2;

  // Refuses bad names, and finds the slots of the others.
  void ReadColumns(const v1::Frames& frames, GroupWrite& write);
  void FindSlots(const v1::Frames& frames);
  Verdict CheckLeap(const v1::Frames& frames, int row, Nanos time, Nanos arrival) const;
  // Decides the steps of readings that wait from before the frame, and checks that it is the next.
  Verdict TakeTurn(const v1::Frames& frames, Nanos time, GroupWrite& write);
  // Lays one frame's values out by slot, after letting newcomers join.
  void PlaceValues(const v1::Frames& frames, int row, GroupWrite& write);
  void AdmitColumn(const v1::Frames& frames, int column, GroupWrite& write);

  const v1::GroupSettings& settings_;
  GroupMembers& members_;
  ReadingIntake& readings_;
  Pipeline& pipeline_;
  FrameClock clock_;

  // Scratch space, kept so that a step allocates nothing: by column, and by slot.
  std::vector<SensorId> slots_;
  std::vector<double> values_;
};

}  // namespace fusion::core

#endif  // CORE_FRAME_INTAKE_H_
