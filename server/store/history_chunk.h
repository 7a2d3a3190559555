// Puts steps into the columns of a chunk, and takes them out again.

#ifndef SERVER_STORE_HISTORY_CHUNK_H_
#define SERVER_STORE_HISTORY_CHUNK_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/model/record_coding.h"
#include "core/model/step.h"
#include "fusion/state/v1/history.pb.h"

namespace fusion::server {

// One step of the history. It views the chunk that it came from.
struct StoredStep {
  int64_t index;
  // Of the step before it, or 0.
  core::Nanos previous_time;
  // It covers no time from this on, nor from the next step's time on.
  core::Nanos latest_end;
  core::Decision decision;
  std::span<const double> readings;
  // What was said at it, with the keys that hold for it. A chunk of format 1 has no record, but
  // `finalists` in its place.
  const state::v1::StepRecord* record;
  std::span<const uint32_t> keys;
  std::span<const float> finalists;
  // kMissing when it has none.
  double label;
  // It had a label, and has none now.
  bool retracted = false;
  // See core::Step.
  std::span<const uint8_t> held;
};

// Fills a chunk, step by step.
class ChunkBuilder {
 public:
  // `record` may be null.
  void Append(const core::Decision& decision, const core::Step& step,
              const core::StepRecord* record);
  // `index` must be that of one of the chunk's steps.
  void SetLabel(int64_t index, double label);
  void Clear();

  state::v1::HistoryChunk& chunk() { return chunk_; }
  // About its size when stored.
  size_t Bytes() const;

 private:
  state::v1::HistoryChunk chunk_;
  core::RecordEncoder encoder_;
  size_t record_bytes_ = 0;
};

// Takes the steps from `time` on out of the chunk, which may leave it empty.
void KeepStepsBefore(core::Nanos time, state::v1::HistoryChunk* chunk);

// Refuses bytes that are no chunk, an empty one, or one whose columns disagree.
absl::Status ParseChunk(absl::string_view bytes, state::v1::HistoryChunk* chunk);

std::vector<StoredStep> StepsOf(const state::v1::HistoryChunk& chunk);

}  // namespace fusion::server

#endif  // SERVER_STORE_HISTORY_CHUNK_H_
