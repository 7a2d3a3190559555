#ifndef CORE_STEP_RECORDER_H_
#define CORE_STEP_RECORDER_H_

#include "core/model/step.h"
#include "core/model/step_record.h"

namespace fusion::core {

// Is told of each step and each label of a group, so that it can keep a history.
class StepRecorder {
 public:
  virtual ~StepRecorder() = default;

  // `record` is null when the step has no decision.
  virtual void OnStep(const Step& step, const Decision& decision, const StepRecord* record) = 0;
  // A later label for the same step takes its place, and kMissing retracts it.
  virtual void OnLabel(int64_t step_index, Nanos step_time, double label) = 0;
};

}  // namespace fusion::core

#endif  // CORE_STEP_RECORDER_H_
