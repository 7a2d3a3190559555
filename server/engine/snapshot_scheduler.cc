#include "server/engine/snapshot_scheduler.h"

#include <utility>

namespace fusion::server {

void SnapshotScheduler::TakeIfDue(uint64_t memory_bytes) {
  const uint64_t size = snapshot_bytes_ != 0 ? snapshot_bytes_ : memory_bytes;
  if (context_.snapshots.Due(logged_bytes_, size, context_.groups)) Take();
}

void SnapshotScheduler::TakeIfBehind() {
  if (logged_bytes_ > 0) Take();
}

void SnapshotScheduler::Take() {
  if (context_.cluster != nullptr) return;
  // Until the history has them, steps can be made again only from the log.
  if (machine_.exists() && !machine_.history().Commit().ok()) return;
  const uint64_t covered = std::exchange(logged_bytes_, 0);
  context_.snapshots.Write(machine_.TakeSnapshot(), [this, strand = strand_.Share(), covered](
                                                        const absl::StatusOr<uint64_t>& bytes) {
    strand->Post([this, covered, bytes] {
      if (bytes.ok()) {
        snapshot_bytes_ = *bytes;
      } else {
        logged_bytes_ += covered / 2 + 1;  // So that the next try is not at once.
      }
    });
  });
}

}  // namespace fusion::server
