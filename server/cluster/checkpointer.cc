#include "server/cluster/checkpointer.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

// Replicas that differ find out within this time, or within as many times this as the checkpoint is
// larger than the size.
constexpr std::chrono::minutes kLongestWithoutCheckpoint(10);
constexpr uint64_t kSmallCheckpointBytes = 16 << 20;
constexpr size_t kMostCaptures = 4;
// The log holds two intervals, and more while a checkpoint is being saved or when one fails.
constexpr uint64_t kIntervalsPerLimit = 8;
// What a message counts for towards a checkpoint beyond its size, since each takes time to fetch.
constexpr uint64_t kBytesPerMessage = 512;

}  // namespace

void Checkpointer::NoteLoaded(state::v1::Checkpoint checkpoint) {
  has_checkpoint_ = checkpoint.sequence() != 0;
  saved_ = std::move(checkpoint);
  captures_.clear();
  logged_bytes_ = 0;
}

void Checkpointer::NoteLogged(const state::v1::Batch& batch) {
  // Pieces do not count, or a large batch would bring on the checkpoint that voids it. Nor do a
  // checkpoint's own messages, or each would bring on the next.
  if (!batch.has_saved() && !batch.has_checkpoint_after()) {
    logged_bytes_ += kBytesPerMessage;
  }
  for (const std::string& command : batch.commands()) logged_bytes_ += command.size();
}

void Checkpointer::NoteChange() {
  if (!changed_at_) changed_at_ = SteadyClock::now();
}

bool Checkpointer::Due() const {
  const auto longest =
      kLongestWithoutCheckpoint * std::max<int64_t>(1, saved_.bytes() / kSmallCheckpointBytes);
  // Writing a checkpoint should cost no more than the log that it replaces.
  uint64_t interval = std::max(context_.snapshot_after_bytes.load(), saved_.bytes());
  if (const uint64_t limit = archive_.log().max_bytes(); limit != 0) {
    interval = std::min(interval, limit / kIntervalsPerLimit);
  }
  return hastened_ || logged_bytes_ >= interval ||
         (changed_at_ && SteadyClock::now() - *changed_at_ > longest);
}

void Checkpointer::Begin(uint64_t sequence, bool own) {
  logged_bytes_ = 0;
  changed_at_.reset();
  hastened_ = false;
  // After a reload the daemon passes its own old requests, and must not save those again.
  own = own && sequence > std::exchange(last_begun_, std::max(last_begun_, sequence));
  const std::vector<std::string> names = delivery_.Names();
  const auto capture = std::make_shared<Capture>(names.size(), /*keep=*/own);
  for (const std::string& name : names) {
    context_.follower->Capture(name, [capture](const auto& snapshot) { capture->Add(snapshot); });
  }
  captures_[sequence] = capture;
  if (captures_.size() > kMostCaptures) captures_.erase(captures_.begin());
  if (!own) return;
  context_.checkpoints->Write([this, sequence, capture, previous = saved_] {
    absl::Status saved = delivery_.Await([&] { return capture->Complete(); });
    // The log is about to go, and the history can be made again only from it.
    if (saved.ok()) saved = context_.database->Sync();
    if (saved.ok()) saved = archive_.Save(context_.daemon, sequence, *capture, previous);
    capture->TakeSnapshots();
    if (!saved.ok() && !delivery_.stopping()) {
      spdlog::warn("{} is not trimmed this time: {}", archive_.log().spec().name,
                   std::string(saved.message()));
    }
  });
}

absl::StatusOr<bool> Checkpointer::Matches(const state::v1::Checkpoint& saved) {
  if (saved.sequence() > saved_.sequence()) saved_ = saved;
  has_checkpoint_ = true;
  const auto own = captures_.extract(saved.sequence());
  if (own.empty()) return true;
  FUSION_RETURN_IF_ERROR(delivery_.Await([&] { return own.mapped()->Complete(); }));
  const absl::StatusOr<std::string> digest = own.mapped()->Digest();
  if (!digest.ok() || *digest == saved.digest()) return true;
  spdlog::warn("this daemon's groups differ from checkpoint {} of {}, so it loads that",
               saved.sequence(), archive_.log().spec().name);
  ++context_.mismatches;
  return false;
}

}  // namespace fusion::server
