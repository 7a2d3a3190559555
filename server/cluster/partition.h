#ifndef SERVER_CLUSTER_PARTITION_H_
#define SERVER_CLUSTER_PARTITION_H_

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <thread>

#include "server/cluster/appender.h"
#include "server/cluster/archive.h"
#include "server/cluster/batch_reader.h"
#include "server/cluster/checkpoint_writer.h"
#include "server/cluster/peers.h"
#include "server/store/database.h"

namespace fusion::server {

// What the partitions of a daemon share.
struct PartitionContext {
  uint64_t daemon;
  uint32_t partitions;
  Millis timeout;
  std::atomic<uint64_t> snapshot_after_bytes;
  Nats* nats;
  Peers* peers;
  Database* database;
  CheckpointWriter* checkpoints;
  LogFollower* follower = nullptr;
  // How often a partition was found to differ from a checkpoint.
  std::atomic<uint64_t> mismatches = 0;
};

// Follows one partition on a thread of its own: it loads the newest checkpoint, delivers the log
// from there, and loads again when it finds its place trimmed or its state different.
class Partition {
 public:
  Partition(uint32_t index, Archive* archive, PartitionContext* context);

  absl::Status Start();
  // The connection must have been closed.
  void Stop();

  // These are thread-safe.
  Appender& appender() { return appender_; }
  // OK, or why the last attempt to read the log failed.
  absl::Status Trouble() const;
  // Messages that are not delivered yet, and commands that are not applied.
  uint64_t Lag() const;
  bool HasCheckpoint() const { return has_checkpoint_; }
  // Asks for a checkpoint soon, however little has been logged.
  void HastenCheckpoint() { hastened_ = true; }

 private:
  void Run();
  void Report(const absl::Status& status);
  absl::Status Advance();
  absl::Status Poll();
  absl::Status FetchUpTo(uint64_t sequence);

  absl::Status Load();
  absl::Status Restore(state::v1::Snapshot snapshot);
  std::vector<std::string> Names() const;

  absl::Status Take(uint64_t sequence, const std::string& message);
  absl::Status CopyHistories(const std::vector<state::v1::Command>& commands);
  void Deliver(LogEntry entry);

  void ConsiderCheckpoint();
  void BeginCheckpoint(uint64_t sequence, bool own);
  absl::Status Compare(const state::v1::Checkpoint& saved);

  // UNAVAILABLE if the partition stops first.
  absl::Status Await(absl::FunctionRef<bool()> condition) const;

  const uint32_t index_;
  Archive& archive_;
  PartitionContext& context_;
  Appender appender_;
  std::unique_ptr<Nats::Subscription> live_;

  std::atomic<bool> stopping_ = false;
  std::atomic<bool> has_checkpoint_ = false;
  std::atomic<bool> hastened_ = false;
  // Sequence numbers: of the last message that was delivered, and of the last one known of.
  std::atomic<uint64_t> delivered_ = 0;
  std::atomic<uint64_t> known_ = 0;
  std::atomic<int64_t> unapplied_ = 0;
  std::atomic<int64_t> unapplied_bytes_ = 0;
  mutable std::mutex mutex_;
  absl::Status trouble_;
  absl::Status restore_failure_;

  // The rest belongs to the thread.
  bool must_load_ = true;
  BatchReader reader_;
  SteadyClock::time_point heard_at_;
  int polls_behind_ = 0;
  state::v1::Checkpoint saved_;
  // Of the checkpoints that have not been told of yet.
  std::map<uint64_t, std::shared_ptr<Capture>> captures_;
  uint64_t last_begun_ = 0;
  // Since the last checkpoint.
  uint64_t logged_bytes_ = 0;
  std::optional<SteadyClock::time_point> changed_at_;
  std::thread thread_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_PARTITION_H_
