#ifndef SERVER_CLUSTER_DELIVERY_H_
#define SERVER_CLUSTER_DELIVERY_H_

#include <atomic>
#include <mutex>
#include <string>
#include <vector>

#include "server/cluster/archive.h"
#include "server/cluster/partition_context.h"

namespace fusion::server {

// Hands one partition's checkpoints and entries to the follower, and keeps from running far ahead
// of what that has applied. A call that waits gives UNAVAILABLE after Stop. Only for the
// partition's thread, unless a call says otherwise.
class Delivery {
 public:
  Delivery(uint32_t partition, PartitionContext* context)
      : partition_(partition), context_(*context) {}

  // These are thread-safe.
  void Stop() { stopping_ = true; }
  bool stopping() const { return stopping_; }
  int64_t unapplied() const { return unapplied_; }
  absl::Status Await(absl::FunctionRef<bool()> condition) const;
  // Of the partition's groups.
  std::vector<std::string> Names() const;
  // Runs `work` while nothing else writes the group's history, and returns what it gave.
  absl::Status WithHistory(const std::string& name,
                           absl::FunctionRef<absl::Status(const HistoryAtRest&)> work);

  // Replaces all of the partition's groups with those of the checkpoint.
  absl::Status Load(Archive& archive, const state::v1::Checkpoint& checkpoint);
  absl::Status AwaitRoom() const;
  // Fetches the histories of the groups that these commands move in.
  absl::Status CopyHistories(const std::vector<state::v1::Command>& commands);
  void Deliver(LogEntry entry);

 private:
  absl::Status Restore(state::v1::Snapshot snapshot);

  const uint32_t partition_;
  PartitionContext& context_;
  std::atomic<bool> stopping_ = false;
  std::atomic<int64_t> unapplied_ = 0;
  std::atomic<int64_t> unapplied_bytes_ = 0;
  // Held while a history is written from outside its group.
  std::mutex copying_;
  std::mutex mutex_;
  absl::Status restore_failure_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_DELIVERY_H_
