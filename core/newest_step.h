#ifndef CORE_NEWEST_STEP_H_
#define CORE_NEWEST_STEP_H_

#include <cstddef>

#include "core/model/decided_step.h"
#include "core/stream/roster.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::state::v1 {
class NewestStep;
}

namespace fusion::core {

class Fuser;

// Keeps the whole of a group's newest step, of which the history has only a part.
class NewestStep {
 public:
  // Follows the step's decision, before any label. `said` is null if that has no value.
  void Keep(const Step& step, const PendingStep* said, const Fuser& fuser);
  void NoteLabel(int64_t step_index, double label) {
    if (step_index == step_.said.index) step_.label = label;
  }

  // Whether it is the step at this time. After a rewind it is no longer the group's newest.
  bool IsAt(Nanos time) const { return time != 0 && step_.said.time == time; }
  const DecidedStep& step() const { return step_; }
  // Sets each sensor's reading and corrected reading.
  void Describe(const Roster& roster, v1::Reputation* reputation) const;

  size_t MemoryBytes() const {
    return step_.said.Bytes() + step_.corrected.size() * sizeof(double);
  }
  void Save(state::v1::NewestStep* state) const;
  // Takes a state of any shape.
  void Load(const state::v1::NewestStep& state);

 private:
  DecidedStep step_;
};

}  // namespace fusion::core

#endif  // CORE_NEWEST_STEP_H_
