#ifndef CORE_MODEL_PENDING_STEP_H_
#define CORE_MODEL_PENDING_STEP_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/model/step.h"
#include "core/model/step_record.h"

namespace fusion::core {

// What was known and said at one step, kept until its label comes. These are used again for later
// steps, so that their vectors keep their memory.
struct PendingStep {
  int64_t index = 0;
  Nanos time = 0;
  double decision = kMissing;
  // One per slot that existed then, as the sensors reported them.
  std::vector<double> readings;
  StepRecord record;
  // The predictions of the learning experts that stand for one sensor each, as offsets from the
  // decision: for each key a row with one entry per slot.
  std::vector<float> rows;
  Keys row_keys;
  // See Abridge.
  bool abridged = false;

  size_t Bytes() const {
    return sizeof(PendingStep) + (readings.size() + record.plain.size()) * sizeof(double) +
           (record.values.size() + rows.size()) * sizeof(float);
  }
};

}  // namespace fusion::core

#endif  // CORE_MODEL_PENDING_STEP_H_
