#include "server/store/history_chunk.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/model/decisions.h"
#include "core/model/repeated_fields.h"

namespace fusion::server {
namespace {

constexpr int kDecisionColumns = 3;

uint32_t MarksOf(const core::Decision& decision) {
  return static_cast<uint32_t>(decision.reason) << 28 | decision.sensor_count << 8 |
         (decision.alarm ? 1U : 0U) << 7 | decision.mode << 3 | decision.quality;
}

core::Decision DecisionAt(const state::v1::HistoryChunk& chunk, int row) {
  const uint32_t marks = chunk.marks(row);
  return {.time = chunk.times_ns(row),
          .value = chunk.decisions(kDecisionColumns * row),
          .low = chunk.decisions(kDecisionColumns * row + 1),
          .high = chunk.decisions(kDecisionColumns * row + 2),
          .alarm = (marks >> 7 & 1) != 0,
          .sensor_count = marks >> 8 & 0xfffff,
          .quality = static_cast<v1::Quality>(marks & 7),
          .mode = static_cast<v1::Mode>(marks >> 3 & 15),
          .reason = static_cast<v1::Reason>(marks >> 28),
          .quantiles = core::QuantilesAt(chunk.quantiles(), row)};
}

size_t BytesOfValues(const state::v1::StepRecord& record) {
  return record.rounded_values().size() + record.values_size() * sizeof(float) +
         record.plain_size() * sizeof(double);
}

// Whether each step has a record, or as in format 1 its finalists.
bool HasRecords(const state::v1::HistoryChunk& chunk) {
  const auto& counts = chunk.finalist_counts();
  if (counts.empty()) return chunk.records_size() == chunk.times_ns_size();
  return counts.size() == chunk.times_ns_size() &&
         chunk.finalists_size() == std::accumulate(counts.begin(), counts.end(), int64_t{0});
}

}  // namespace

void ChunkBuilder::Append(const core::Decision& decision, const core::Step& step,
                          const core::StepRecord* record) {
  if (std::ranges::any_of(step.held, [](uint8_t held) { return held != 0; })) {
    chunk_.mutable_held()->resize(chunk_.readings_size());
    chunk_.mutable_held()->append(step.held.begin(), step.held.end());
  }
  core::AppendQuantiles(decision.quantiles, chunk_.times_ns_size(), chunk_.mutable_quantiles());
  chunk_.add_times_ns(decision.time);
  chunk_.add_decisions(decision.value);
  chunk_.add_decisions(decision.low);
  chunk_.add_decisions(decision.high);
  chunk_.add_marks(MarksOf(decision));
  chunk_.add_labels(core::kMissing);
  core::AppendAll(step.values, chunk_.mutable_readings());
  state::v1::StepRecord* stored = chunk_.add_records();
  if (record != nullptr) encoder_.EncodeAbridged(*record, stored);
  record_bytes_ += BytesOfValues(*stored);
}

void ChunkBuilder::SetLabel(int64_t index, double label) {
  const int row = index - chunk_.first_index();
  chunk_.set_labels(row, label);
  state::v1::StepRecord& record = *chunk_.mutable_records(row);
  // Later records may rest on its keys.
  if (!record.keys().empty() && row < chunk_.times_ns_size() - 1) return;
  if (!record.keys().empty()) encoder_ = core::RecordEncoder();
  record_bytes_ -= BytesOfValues(record);
  // An explanation still tells who was left out.
  auto distrusted = std::move(*record.mutable_distrusted());
  record.Clear();
  *record.mutable_distrusted() = std::move(distrusted);
}

void ChunkBuilder::Clear() {
  // A message keeps its memory when it is cleared, which would leave every group with its largest
  // batch for good.
  constexpr size_t kMostBytesKept = 4 << 10;
  if (Bytes() > kMostBytesKept) state::v1::HistoryChunk().Swap(&chunk_);
  chunk_.Clear();
  encoder_ = core::RecordEncoder();
  record_bytes_ = 0;
}

size_t ChunkBuilder::Bytes() const {
  constexpr size_t kFixedBytesPerStep = 48;
  return chunk_.times_ns_size() * (kFixedBytesPerStep + chunk_.quantiles_size() * sizeof(double)) +
         chunk_.readings_size() * sizeof(double) + record_bytes_;
}

void KeepStepsBefore(core::Nanos time, state::v1::HistoryChunk* chunk) {
  const int rows = std::ranges::lower_bound(chunk->times_ns(), time) - chunk->times_ns().begin();
  chunk->mutable_times_ns()->Truncate(rows);
  chunk->mutable_decisions()->Truncate(kDecisionColumns * rows);
  for (v1::QuantileColumn& column : *chunk->mutable_quantiles()) {
    column.mutable_values()->Truncate(std::min(rows, column.values_size()));
  }
  chunk->mutable_marks()->Truncate(rows);
  chunk->mutable_labels()->Truncate(rows);
  chunk->mutable_readings()->Truncate(rows * chunk->slots());
  chunk->mutable_held()->resize(std::min<size_t>(chunk->held().size(), chunk->readings_size()));
  if (chunk->finalist_counts().empty()) {
    return chunk->mutable_records()->DeleteSubrange(rows, chunk->records_size() - rows);
  }
  chunk->mutable_finalist_counts()->Truncate(rows);
  const auto& counts = chunk->finalist_counts();
  chunk->mutable_finalists()->Truncate(std::accumulate(counts.begin(), counts.end(), int64_t{0}));
}

absl::Status ParseChunk(absl::string_view bytes, state::v1::HistoryChunk* chunk) {
  const bool parsed = chunk->ParseFromArray(bytes.data(), bytes.size());
  const int64_t rows = chunk->times_ns_size();
  if (parsed && rows > 0 && chunk->decisions_size() == kDecisionColumns * rows &&
      chunk->marks_size() == rows && chunk->labels_size() == rows &&
      chunk->readings_size() == rows * chunk->slots() && HasRecords(*chunk)) {
    return absl::OkStatus();
  }
  return absl::DataLossError("a chunk of the history is damaged");
}

std::vector<StoredStep> StepsOf(const state::v1::HistoryChunk& chunk) {
  std::vector<StoredStep> steps;
  steps.reserve(chunk.times_ns_size());
  const float* finalists = chunk.finalists().data();
  const bool format1 = !chunk.finalist_counts().empty();
  std::span<const uint32_t> keys;
  for (int row = 0; row < chunk.times_ns_size(); ++row) {
    const state::v1::StepRecord* record = format1 ? nullptr : &chunk.records(row);
    if (record != nullptr && !record->keys().empty()) keys = core::ViewOf(record->keys());
    const uint32_t finalist_count = format1 ? chunk.finalist_counts(row) : 0;
    steps.push_back({.index = chunk.first_index() + row,
                     .previous_time = row == 0 ? chunk.previous_time_ns() : chunk.times_ns(row - 1),
                     .latest_end = chunk.times_ns(row) + chunk.step_ns(),
                     .decision = DecisionAt(chunk, row),
                     .readings = {chunk.readings().data() + row * chunk.slots(), chunk.slots()},
                     .record = record,
                     .keys = keys,
                     .finalists = {finalists, finalist_count},
                     .label = chunk.labels(row)});
    finalists += finalist_count;
    if (const size_t start = size_t{chunk.slots()} * row;
        start + chunk.slots() <= chunk.held().size()) {
      steps.back().held = {reinterpret_cast<const uint8_t*>(chunk.held().data()) + start,
                           chunk.slots()};
    }
  }
  return steps;
}

}  // namespace fusion::server
