// Moves steps' records between their structs and their messages. In a list of messages, keys are
// written only where they differ from the last that were, so a list is coded in its order.

#ifndef CORE_MODEL_RECORD_CODING_H_
#define CORE_MODEL_RECORD_CODING_H_

#include <span>

#include "core/model/pending_step.h"

namespace fusion::state::v1 {
class PastStep;
class StepRecord;
}  // namespace fusion::state::v1

namespace fusion::core {

class RecordEncoder {
 public:
  // The messages are empty.
  void Encode(const StepRecord& record, state::v1::StepRecord* message);
  // Sets all but its times and its state.
  void Encode(const PendingStep& step, state::v1::PastStep* message);

 private:
  Keys keys_;
  Keys row_keys_;
};

// Takes messages of any shape, and of any format. What does not fit its keys is left out.
class RecordDecoder {
 public:
  StepRecord Decode(const state::v1::StepRecord& message);
  PendingStep Decode(const state::v1::PastStep& message);

 private:
  Keys keys_;
  Keys row_keys_;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_RECORD_CODING_H_
