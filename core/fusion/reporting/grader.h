#ifndef CORE_FUSION_REPORTING_GRADER_H_
#define CORE_FUSION_REPORTING_GRADER_H_

#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "core/fusion/reporting/track_record.h"
#include "core/fusion/screening/screen.h"

namespace fusion::core {

// Grades the sensors: against the labels, or with too few or stale ones against their consensus.
class Grader {
 public:
  explicit Grader(double half_life);

  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);

  // `mode` is that of the group's decisions now.
  void NoteStep(const Screen& screen, const Screened& screened, v1::Mode mode);
  void NoteLabel(std::span<const double> values, double label) {
    against_labels_.Add(values, label);
  }

  const TrackRecord& record(v1::Mode mode) const {
    return GradesByLabels(mode) ? against_labels_ : against_consensus_;
  }

  size_t MemoryBytes() const {
    return against_labels_.MemoryBytes() + against_consensus_.MemoryBytes();
  }
  void Save(state::v1::Fuser* state) const;
  absl::Status Load(const state::v1::Fuser& state, int slots);

 private:
  bool GradesByLabels(v1::Mode mode) const;

  TrackRecord against_labels_;
  TrackRecord against_consensus_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_GRADER_H_
