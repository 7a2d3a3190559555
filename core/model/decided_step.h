#ifndef CORE_MODEL_DECIDED_STEP_H_
#define CORE_MODEL_DECIDED_STEP_H_

#include <vector>

#include "core/model/pending_step.h"
#include "core/model/step.h"

namespace fusion::core {

// What is kept of a step to explain it.
struct DecidedStep {
  // Without a decision, it has only its index, its time and its readings.
  PendingStep said;
  // One per reading, as the corrections stood then. Empty if that is not known.
  std::vector<double> corrected;
  double label = kMissing;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_DECIDED_STEP_H_
