#ifndef CORE_FUSION_REPORTING_GRADER_H_
#define CORE_FUSION_REPORTING_GRADER_H_

#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "core/fusion/reporting/diagnosis.h"
#include "core/fusion/reporting/track_record.h"
#include "core/fusion/screening/screen.h"

namespace fusion::core {

// Grades the sensors: against the labels, or with too few or stale ones against their consensus.
class Grader {
 public:
  // The table must outlive it.
  Grader(const SensorTable& sensors, double half_life);

  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);

  // `mode` is that of the group's decisions now.
  void NoteStep(const Screen& screen, const Screened& screened, Nanos time, v1::Mode mode);
  void NoteLabel(const Recalled& step, Nanos time, double label, v1::Mode mode);

  const Diagnosis& diagnosis() const { return diagnosis_; }
  const TrackRecord& record(v1::Mode mode) const {
    return GradesByLabels(mode) || against_consensus_.truths() == 0 ? against_labels_
                                                                    : against_consensus_;
  }

  size_t MemoryBytes() const {
    return against_labels_.MemoryBytes() + against_consensus_.MemoryBytes() +
           diagnosis_.MemoryBytes();
  }
  void Save(state::v1::Fuser* state) const;
  absl::Status Load(const state::v1::Fuser& state, int slots);

 private:
  bool GradesByLabels(v1::Mode mode) const;

  const SensorTable& sensors_;
  Diagnosis diagnosis_;
  TrackRecord against_labels_;
  TrackRecord against_consensus_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_GRADER_H_
