// How a partition loads checkpoints, takes them, and compares itself with them.

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/model/errors.h"
#include "server/cluster/history_copy.h"
#include "server/cluster/partition.h"

namespace fusion::server {
namespace {

// Replicas that differ find out within this time, or within as many times this as the checkpoint is
// larger than the size.
constexpr std::chrono::minutes kLongestWithoutCheckpoint(10);
constexpr uint64_t kSmallCheckpointBytes = 16 << 20;
constexpr size_t kMostCaptures = 4;

}  // namespace

absl::Status Partition::Load() {
  FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ == 0; }));
  FUSION_ASSIGN_OR_RETURN(state::v1::Checkpoint checkpoint, archive_.Newest());
  const std::vector<std::string> names = Names();
  std::set<std::string> gone(names.begin(), names.end());
  FUSION_RETURN_IF_ERROR(archive_.Load(checkpoint, [&](state::v1::Snapshot snapshot) {
    gone.erase(snapshot.group());
    FUSION_RETURN_IF_ERROR(CopyHistory(*context_.peers, snapshot, *context_.database));
    return Restore(std::move(snapshot));
  }));
  for (const std::string& name : gone) {
    state::v1::Snapshot nothing;
    nothing.set_group(name);
    FUSION_RETURN_IF_ERROR(Restore(std::move(nothing)));
  }
  FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ == 0; }));
  {
    const std::lock_guard lock(mutex_);
    FUSION_RETURN_IF_ERROR(std::exchange(restore_failure_, {}));
  }
  delivered_ = checkpoint.sequence();
  has_checkpoint_ = checkpoint.sequence() != 0;
  reader_ = BatchReader(checkpoint.sequence());
  saved_ = std::move(checkpoint);
  captures_.clear();
  logged_bytes_ = 0;
  heard_at_ = {};
  must_load_ = false;
  return absl::OkStatus();
}

absl::Status Partition::Restore(state::v1::Snapshot snapshot) {
  FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ < 2; }));
  ++unapplied_;
  context_.follower->Restore(std::move(snapshot), [this](const absl::Status& status) {
    const std::lock_guard lock(mutex_);
    restore_failure_.Update(status);
    --unapplied_;
  });
  return absl::OkStatus();
}

std::vector<std::string> Partition::Names() const {
  std::vector<std::string> names = context_.follower->Names();
  std::erase_if(names, [this](const std::string& name) {
    return PartitionOf(name, context_.partitions) != index_;
  });
  return names;
}

void Partition::ConsiderCheckpoint() {
  const auto longest =
      kLongestWithoutCheckpoint * std::max<int64_t>(1, saved_.bytes() / kSmallCheckpointBytes);
  // Writing a checkpoint should cost no more than the log that it replaces.
  const bool due =
      hastened_ ||
      logged_bytes_ >= std::max(context_.snapshot_after_bytes.load(), saved_.bytes()) ||
      (changed_at_ && SteadyClock::now() - *changed_at_ > longest);
  if (due && !must_load_ && appender_.Health().ok() && context_.checkpoints->Reserve()) {
    appender_.AskForCheckpoint(reader_.checkpoint());
  }
}

void Partition::BeginCheckpoint(uint64_t sequence, bool own) {
  logged_bytes_ = 0;
  changed_at_.reset();
  hastened_ = false;
  // After a reload the daemon passes its own old requests, and must not save those again.
  own = own && sequence > std::exchange(last_begun_, std::max(last_begun_, sequence));
  const std::vector<std::string> names = Names();
  const auto capture = std::make_shared<Capture>(names.size(), /*keep=*/own);
  for (const std::string& name : names) {
    context_.follower->Capture(name, [capture](const auto& snapshot) { capture->Add(snapshot); });
  }
  captures_[sequence] = capture;
  if (captures_.size() > kMostCaptures) captures_.erase(captures_.begin());
  if (!own) return;
  context_.checkpoints->Write([this, sequence, capture, previous = saved_] {
    absl::Status saved = Await([&] { return capture->Complete(); });
    // The log is about to go, and the history can be made again only from it.
    if (saved.ok()) saved = context_.database->Sync();
    if (saved.ok()) saved = archive_.Save(context_.daemon, sequence, *capture, previous);
    capture->TakeSnapshots();
    if (!saved.ok() && !stopping_) {
      spdlog::warn("{} is not trimmed this time: {}", archive_.log().spec().name,
                   std::string(saved.message()));
    }
  });
}

absl::Status Partition::Compare(const state::v1::Checkpoint& saved) {
  if (saved.sequence() > saved_.sequence()) saved_ = saved;
  has_checkpoint_ = true;
  const auto own = captures_.extract(saved.sequence());
  if (own.empty()) return absl::OkStatus();
  FUSION_RETURN_IF_ERROR(Await([&] { return own.mapped()->Complete(); }));
  const absl::StatusOr<std::string> digest = own.mapped()->Digest();
  if (!digest.ok() || *digest == saved.digest()) return absl::OkStatus();
  spdlog::warn("this daemon's groups differ from checkpoint {} of {}, so it loads that",
               saved.sequence(), archive_.log().spec().name);
  ++context_.mismatches;
  must_load_ = true;
  return absl::OkStatus();
}

}  // namespace fusion::server
