// Puts steps into the columns of a chunk, and takes them out again.

#ifndef SERVER_STORE_HISTORY_CHUNK_H_
#define SERVER_STORE_HISTORY_CHUNK_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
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
  std::span<const float> finalists;
  // kMissing when it has none.
  double label;
};

void AppendStep(const core::Decision& decision, std::span<const double> readings,
                std::span<const float> finalists, state::v1::HistoryChunk* chunk);

// `index` must be that of one of the chunk's steps.
void SetLabel(int64_t index, double label, state::v1::HistoryChunk* chunk);

// Refuses bytes that are no chunk, an empty one, or one whose columns disagree.
absl::Status ParseChunk(absl::string_view bytes, state::v1::HistoryChunk* chunk);

std::vector<StoredStep> StepsOf(const state::v1::HistoryChunk& chunk);

}  // namespace fusion::server

#endif  // SERVER_STORE_HISTORY_CHUNK_H_
