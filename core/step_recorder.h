#ifndef CORE_STEP_RECORDER_H_
#define CORE_STEP_RECORDER_H_

#include <span>

#include "core/model/step.h"

namespace fusion::core {

// Is told of each step and each label of a group, so that it can keep a history.
class StepRecorder {
 public:
  virtual ~StepRecorder() = default;

  // `finalists` are those of the step's memo, and empty when it has no decision.
  virtual void OnStep(const Step& step, const Decision& decision,
                      std::span<const float> finalists) = 0;
  virtual void OnLabel(int64_t step_index, Nanos step_time, double label) = 0;
};

}  // namespace fusion::core

#endif  // CORE_STEP_RECORDER_H_
