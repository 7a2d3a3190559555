#include "server/store/history_writer.h"

#include <algorithm>
#include <utility>

#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/store/history_gaps.h"

namespace fusion::server {
namespace {

// Small enough to read for the sake of one step.
constexpr size_t kChunkBytes = 128 << 10;
// Trimming takes this share of the history at a time, since each cut slows reads for a while.
constexpr int kTrimShare = 16;
constexpr uint64_t kLeastBytesBetweenTrims = 64 << 10;
// How much of all groups' histories may wait to share a write. The request that passes this limit
// writes it all, which takes about a millisecond.
constexpr size_t kMostBytesShared = 256 << 10;
// The same where another thread is about to write them.
constexpr size_t kMostBytesHandedOver = 4 << 20;

}  // namespace

absl::Status HistoryWriter::Open(core::Nanos last_step_time) {
  last_step_time_ = last_step_time;
  FUSION_ASSIGN_OR_RETURN(const auto gaps, HistoryGaps(database_, reader_.keys()).Noted());
  has_gaps_ = !gaps.empty();
  FUSION_ASSIGN_OR_RETURN(const auto newest, reader_.NewestChunk());
  if (newest.times_ns().empty()) return absl::OkStatus();
  FUSION_ASSIGN_OR_RETURN(const auto oldest, reader_.ChunkFrom(0));
  newest_ = StepsOf(newest).back().decision;
  next_index_ = newest.first_index() + newest.times_ns_size();
  total_bytes_ = newest.bytes_before() + newest.ByteSizeLong();
  oldest_time_ = oldest.times_ns(0);
  erased_bytes_ = oldest.bytes_before();
  return absl::OkStatus();
}

void HistoryWriter::Configure(const v1::GroupSettings& settings) {
  step_ = core::ToNanos(settings.step());
  const core::Nanos retention = core::ToNanos(settings.history().retention());
  lowered_ |= retention < retention_ || settings.history().max_bytes() < max_bytes_;
  retention_ = retention;
  max_bytes_ = settings.history().max_bytes();
}

void HistoryWriter::OnStep(const core::Step& step, const core::Decision& decision,
                           const core::StepRecord* record) {
  const core::Nanos previous_time = std::exchange(last_step_time_, step.time);
  if (step.index < next_index_ || step.time <= newest_.time) return;

  state::v1::HistoryChunk& chunk = builder_.chunk();
  if (step.values.size() != chunk.slots()) SealChunk();
  if (builder_.Bytes() >= std::min<uint64_t>(kChunkBytes, max_bytes_ / 4)) {
    SealChunk();
    WriteSealed().IgnoreError();  // Commit tries again, and tells.
  }
  if (chunk.times_ns().empty()) {
    chunk.set_first_index(step.index);
    chunk.set_previous_time_ns(previous_time);
    chunk.set_step_ns(step_);
    chunk.set_slots(step.values.size());
  }
  builder_.Append(decision, step, record);
  next_index_ = step.index + 1;
  newest_ = decision;
  if (oldest_time_ == 0) oldest_time_ = step.time;
}

void HistoryWriter::OnLabel(int64_t step_index, core::Nanos step_time, double label) {
  const state::v1::HistoryChunk& chunk = builder_.chunk();
  if (!chunk.times_ns().empty() &&
      step_index >= std::max(chunk.first_index(), first_fresh_index_)) {
    return builder_.SetLabel(step_index, label);
  }
  if (step_time < oldest_time_ && !has_gaps_) return;
  if (!labels_.indexes().empty() &&
      (labels_.indexes(0) ^ step_index) >> HistoryKeys::kLabelBucketBits != 0) {
    SealLabels();
  }
  labels_.add_indexes(step_index);
  labels_.add_labels(label);
}

void HistoryWriter::PutPage(uint64_t number, std::string page) {
  const bool large = page.size() >= kChunkBytes;
  sealed_.push_back({Change::kPut, Table::kHistory, reader_.keys().Page(number), std::move(page)});
  if (large) WriteSealed().IgnoreError();  // Commit tries again, and tells.
}

// The steps stay for as long as the history's own settings say.
void HistoryWriter::Release(uint64_t number, core::Nanos /*time*/) {
  const HistoryKeys& keys = reader_.keys();
  sealed_.push_back({Change::kEraseUpTo, Table::kHistory, keys.Page(0), keys.Page(number)});
}

void HistoryWriter::BeginEdition(uint64_t edition) {
  SealLabels();
  edition_ = edition;
}

absl::StatusOr<std::string> HistoryWriter::Page(uint64_t number) const {
  absl::StatusOr<std::string> page = absl::NotFoundError("a page of the journal is missing");
  const HistoryKeys& keys = reader_.keys();
  FUSION_RETURN_IF_ERROR(database_->Scan(Table::kHistory, keys.Page(number), keys.Page(number + 1),
                                         [&](absl::string_view /*key*/, absl::string_view bytes) {
                                           page = std::string(bytes);
                                           return false;
                                         }));
  return page;
}

absl::Status HistoryWriter::ForEachStepAfter(core::Nanos time, StepVisitor visit) const {
  return reader_.From(time + 1, HistoryReader::kWithoutLateLabels, [&](const StoredStep& step) {
    return visit({step.index, step.decision.time, step.readings, step.held});
  });
}

void HistoryWriter::SealChunk() {
  state::v1::HistoryChunk& chunk = builder_.chunk();
  if (chunk.times_ns().empty()) return;
  chunk.set_bytes_before(total_bytes_);
  sealed_.push_back({Change::kPut, Table::kHistory,
                     reader_.keys().Chunk(*chunk.times_ns().rbegin()), chunk.SerializeAsString()});
  total_bytes_ += sealed_.back().operand.size();
  builder_.Clear();
}

void HistoryWriter::SealLabels() {
  if (labels_.indexes().empty()) return;
  labels_.set_edition(edition_);
  sealed_.push_back({Change::kPut, Table::kHistory,
                     reader_.keys().Labels(labels_.indexes(0), edition_),
                     labels_.SerializeAsString()});
  labels_.Clear();
}

absl::Status HistoryWriter::WriteSealed() {
  if (sealed_.empty()) return database_->WriteDeferred();
  absl::Status written = database_->Write(sealed_);
  if (!written.ok()) database_->DeferRefused(sealed_);
  sealed_.clear();
  return written;
}

size_t HistoryWriter::UncommittedBytes() const {
  constexpr size_t kBytesPerLabel = 16;
  size_t bytes = builder_.Bytes() + labels_.indexes_size() * kBytesPerLabel;
  for (const Change& change : sealed_) bytes += change.key.size() + change.operand.size();
  return bytes;
}

const HistoryReader& HistoryWriter::reader() {
  // What the disk refuses can be read all the same.
  if (UncommittedBytes() > 0) Commit(When::kWithOthers).IgnoreError();
  return reader_;
}

absl::Status HistoryWriter::Commit(When when) {
  SealChunk();
  SealLabels();
  if (when == When::kNow ||
      !database_->Defer(sealed_, when == When::kSoon ? kMostBytesHandedOver : kMostBytesShared)) {
    FUSION_RETURN_IF_ERROR(WriteSealed());
  }
  // What cannot be trimmed now is only kept for longer.
  if (Trim().ok()) lowered_ = false;
  return absl::OkStatus();
}

absl::Status HistoryWriter::Trim() {
  if (total_bytes_ == trimmed_at_bytes_ && !lowered_) return absl::OkStatus();
  const bool too_large = total_bytes_ - erased_bytes_ > max_bytes_;
  const bool too_old = lowered_ ? oldest_time_ < RetainedFrom()
                                : oldest_time_ < RetainedFrom() - retention_ / kTrimShare &&
                                      total_bytes_ - trimmed_at_bytes_ >= kLeastBytesBetweenTrims;
  if (!too_large && !too_old) return absl::OkStatus();
  trimmed_at_bytes_ = total_bytes_;

  state::v1::HistoryChunk kept;
  if (too_large) {
    FUSION_ASSIGN_OR_RETURN(kept, OldestWithin(max_bytes_ - max_bytes_ / kTrimShare));
  }
  if (kept.times_ns().empty() || kept.times_ns(0) < RetainedFrom()) {
    FUSION_ASSIGN_OR_RETURN(kept, reader_.ChunkFrom(RetainedFrom()));
  }
  if (kept.times_ns().empty()) return absl::OkStatus();
  const HistoryKeys& keys = reader_.keys();
  const int64_t bucket = kept.first_index() >> HistoryKeys::kLabelBucketBits;
  const Change cuts[] = {
      {Change::kEraseUpTo, Table::kHistory, keys.Chunk(0), keys.Chunk(kept.times_ns(0))},
      {Change::kEraseUpTo, Table::kHistory, keys.Labels(0),
       keys.Labels(bucket << HistoryKeys::kLabelBucketBits)}};
  FUSION_RETURN_IF_ERROR(database_->Write(cuts));
  oldest_time_ = kept.times_ns(0);
  erased_bytes_ = kept.bytes_before();
  return absl::OkStatus();
}

absl::StatusOr<state::v1::HistoryChunk> HistoryWriter::OldestWithin(uint64_t bytes) const {
  core::Nanos low = oldest_time_;
  core::Nanos high = newest_.time;
  while (low < high) {
    const core::Nanos middle = low + (high - low) / 2;
    FUSION_ASSIGN_OR_RETURN(const auto chunk, reader_.ChunkFrom(middle));
    if (chunk.times_ns().empty()) break;
    if (total_bytes_ - chunk.bytes_before() <= bytes) {
      high = std::min(middle, chunk.previous_time_ns() + 1);
    } else {
      low = *chunk.times_ns().rbegin() + 1;
    }
  }
  return reader_.ChunkFrom(std::min(low, newest_.time));
}

absl::StatusOr<bool> HistoryWriter::Outgrew(core::Nanos time) const {
  if (time < RetainedFrom()) return true;
  FUSION_ASSIGN_OR_RETURN(const auto next, reader_.ChunkFrom(time + 1));
  return !next.times_ns().empty() &&
         total_bytes_ - next.bytes_before() > max_bytes_ - max_bytes_ / kTrimShare;
}

absl::Status HistoryWriter::Erase() {
  const HistoryKeys& keys = reader_.keys();
  sealed_ = {{Change::kEraseUpTo, Table::kHistory, keys.Begin(), keys.End()}};
  return WriteSealed();
}

}  // namespace fusion::server
