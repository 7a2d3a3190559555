// Moves steps' records between their structs and their messages. In a list of messages, keys are
// written only where they differ from the last that were, so a list is coded in its order.

#ifndef CORE_MODEL_RECORD_CODING_H_
#define CORE_MODEL_RECORD_CODING_H_

#include <span>
#include <utility>

#include "core/model/abridged_step.h"
#include "core/model/pending_step.h"

namespace fusion::state::v1 {
class PastStep;
class StepRecord;
}  // namespace fusion::state::v1

namespace fusion::core {

// The messages that it is given are empty.
class RecordEncoder {
 public:
  // The list so far ends with these keys.
  explicit RecordEncoder(Keys keys = nullptr) : keys_(std::move(keys)) {}

  void Encode(const StepRecord& record, state::v1::StepRecord* message);
  // Rounds the values to half their size.
  void EncodeAbridged(const StepRecord& record, state::v1::StepRecord* message);
  // These set all but its times and its state.
  void Encode(const PendingStep& step, state::v1::PastStep* message);
  void Encode(const AbridgedStep& step, state::v1::PastStep* message);

 private:
  void EncodeKeys(const Keys& keys, state::v1::StepRecord* message);

  Keys keys_;
  Keys row_keys_;
};

// Takes messages of any shape, and of any format. What does not fit its keys is left out.
class RecordDecoder {
 public:
  StepRecord Decode(const state::v1::StepRecord& message);
  PendingStep Decode(const state::v1::PastStep& message);
  // These overwrite what is there, and use its memory again.
  void Decode(const state::v1::StepRecord& message, StepRecord* record);
  void Decode(const state::v1::PastStep& message, PendingStep* step);
  // Those that hold for the message. They may be null.
  const Keys& DecodeKeys(const state::v1::StepRecord& message);

 private:
  Keys keys_;
  Keys row_keys_;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_RECORD_CODING_H_
