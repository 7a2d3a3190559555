#include "server/store/history_chunk.h"

#include <numeric>

namespace fusion::server {
namespace {

constexpr int kDecisionColumns = 3;

uint32_t MarksOf(const core::Decision& decision) {
  return decision.sensor_count << 8 | (decision.alarm ? 1U : 0U) << 7 | decision.mode << 3 |
         decision.quality;
}

core::Decision DecisionAt(const state::v1::HistoryChunk& chunk, int row) {
  const uint32_t marks = chunk.marks(row);
  return {.time = chunk.times_ns(row),
          .value = chunk.decisions(kDecisionColumns * row),
          .low = chunk.decisions(kDecisionColumns * row + 1),
          .high = chunk.decisions(kDecisionColumns * row + 2),
          .alarm = (marks >> 7 & 1) != 0,
          .sensor_count = marks >> 8,
          .quality = static_cast<v1::Quality>(marks & 7),
          .mode = static_cast<v1::Mode>(marks >> 3 & 15)};
}

// RepeatedField::Add copies a range one value at a time.
template <typename T>
void AppendAll(std::span<const T> values, google::protobuf::RepeatedField<T>* field) {
  if (values.empty()) return;
  field->Reserve(field->size() + values.size());
  std::copy(values.begin(), values.end(), field->AddNAlreadyReserved(values.size()));
}

}  // namespace

void AppendStep(const core::Decision& decision, std::span<const double> readings,
                std::span<const float> finalists, state::v1::HistoryChunk* chunk) {
  chunk->add_times_ns(decision.time);
  chunk->add_decisions(decision.value);
  chunk->add_decisions(decision.low);
  chunk->add_decisions(decision.high);
  chunk->add_marks(MarksOf(decision));
  chunk->add_labels(core::kMissing);
  chunk->add_finalist_counts(finalists.size());
  AppendAll(readings, chunk->mutable_readings());
  AppendAll(finalists, chunk->mutable_finalists());
}

void SetLabel(int64_t index, double label, state::v1::HistoryChunk* chunk) {
  const int row = index - chunk->first_index();
  chunk->set_labels(row, label);
  if (row == chunk->times_ns_size() - 1) {
    chunk->mutable_finalists()->Truncate(chunk->finalists_size() - chunk->finalist_counts(row));
    chunk->set_finalist_counts(row, 0);
  }
}

absl::Status ParseChunk(absl::string_view bytes, state::v1::HistoryChunk* chunk) {
  const bool parsed = chunk->ParseFromArray(bytes.data(), bytes.size());
  const int64_t rows = chunk->times_ns_size();
  const auto& counts = chunk->finalist_counts();
  if (parsed && rows > 0 && chunk->decisions_size() == kDecisionColumns * rows &&
      chunk->marks_size() == rows && chunk->labels_size() == rows && counts.size() == rows &&
      chunk->readings_size() == rows * chunk->slots() &&
      chunk->finalists_size() == std::accumulate(counts.begin(), counts.end(), int64_t{0})) {
    return absl::OkStatus();
  }
  return absl::DataLossError("a chunk of the history is damaged");
}

std::vector<StoredStep> StepsOf(const state::v1::HistoryChunk& chunk) {
  std::vector<StoredStep> steps;
  steps.reserve(chunk.times_ns_size());
  const float* finalists = chunk.finalists().data();
  for (int row = 0; row < chunk.times_ns_size(); ++row) {
    steps.push_back({.index = chunk.first_index() + row,
                     .previous_time = row == 0 ? chunk.previous_time_ns() : chunk.times_ns(row - 1),
                     .latest_end = chunk.times_ns(row) + chunk.step_ns(),
                     .decision = DecisionAt(chunk, row),
                     .readings = {chunk.readings().data() + row * chunk.slots(), chunk.slots()},
                     .finalists = {finalists, chunk.finalist_counts(row)},
                     .label = chunk.labels(row)});
    finalists += chunk.finalist_counts(row);
  }
  return steps;
}

}  // namespace fusion::server
