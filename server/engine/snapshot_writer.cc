#include "server/engine/snapshot_writer.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

// What a restart replays for all groups together, unless their snapshots are larger still.
constexpr uint64_t kReplayBudgetBytes = uint64_t{512} << 20;

}  // namespace

bool SnapshotWriter::Due(uint64_t logged_bytes, uint64_t last_bytes, int64_t groups) const {
  const uint64_t share = kReplayBudgetBytes / std::max<int64_t>(groups, 1);
  // Writing a snapshot should cost no more than the log that it replaces.
  return logged_bytes >= std::min(interval_.load(), std::max(share, last_bytes)) && !Busy();
}

void SnapshotWriter::Write(state::v1::Snapshot snapshot, Reply<uint64_t> reply) {
  ++waiting_;
  runtime_->Post(Lane::kSnapshot, [this, snapshot = std::move(snapshot), reply = std::move(reply)] {
    const auto start = Stopwatch::Clock::now();
    const absl::Status saved = log_->SaveSnapshot(snapshot);
    if (saved.ok()) {
      stopwatch_.RecordSince(start);
      reply(snapshot.GetCachedSize());
    } else {
      spdlog::warn("the snapshot of group {} was not saved, so its log is kept: {}",
                   core::Quoted(snapshot.group()), std::string(saved.message()));
      reply(saved);
    }
    --waiting_;
  });
}

}  // namespace fusion::server
