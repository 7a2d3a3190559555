#ifndef SERVER_CLUSTER_CLUSTER_LOG_H_
#define SERVER_CLUSTER_CLUSTER_LOG_H_

#include <atomic>
#include <map>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "server/cluster/partition.h"

namespace fusion::server {

// The log of a cluster, on NATS JetStream: see docs/cluster.md. It delivers the groups of the
// partitions that this daemon follows, whichever daemon logged their commands, and takes their
// snapshots itself. Thread-safe.
class ClusterLog final : public CommandLog {
 public:
  // `config` is resolved. It reads the files that it names, and does not connect yet.
  static absl::StatusOr<std::unique_ptr<ClusterLog>> Open(const v1::DaemonConfig& config,
                                                          Database* database, Runtime* runtime);
  ~ClusterLog() override;

  // It waits for as long as NATS is unavailable.
  absl::Status Start(LogFollower* follower) override;
  // Only for a group that is followed.
  void Append(state::v1::Command command, OnOutcome done) override;
  absl::Status SaveSnapshot(const state::v1::Snapshot& snapshot) override;
  absl::Status Health() const override;

  // After Start. From now on other daemons pass their calls to `handler`.
  void Serve(Peers::Handler handler);
  // They are told to stop that.
  void Withdraw();
  // Fails all that waits, and delivers no more.
  void Stop();

  uint32_t partitions() const { return archives_.size(); }
  uint32_t PartitionOf(absl::string_view group) const;
  // Null if it is not followed.
  Partition* Followed(uint32_t partition) const;
  Partition* FollowedFor(absl::string_view group) const { return Followed(PartitionOf(group)); }
  Peers& peers() { return peers_; }
  CheckpointWriter& checkpoints() { return checkpoints_; }
  void SetSnapshotInterval(uint64_t log_bytes) { context_.snapshot_after_bytes = log_bytes; }
  Millis timeout() const { return context_.timeout; }

  // Over all followed partitions: the sum, and the most.
  uint64_t Lag() const;
  Nanos StaleFor() const;
  uint64_t mismatches() const { return context_.mismatches; }

  // Puts every partition into `database` as the log of a single daemon, with its history. It
  // blocks, and gives up soon after `cancel` is true.
  absl::Status CopyInto(Database& database, const std::atomic<bool>& cancel);

 private:
  ClusterLog(const v1::DaemonConfig& config, std::unique_ptr<Nats> nats, Database* database,
             Runtime* runtime);

  absl::Status CaughtUp() const;
  void Answer(const state::v1::Call& call, const Peers::OnAnswer& done);
  state::v1::Presence Describe() const;
  absl::Status CopyPartition(uint32_t partition, Database& database,
                             const std::atomic<bool>& cancel);

  const std::unique_ptr<Nats> nats_;
  const uint64_t id_;
  Peers peers_;
  CheckpointWriter checkpoints_;
  PartitionContext context_;
  std::vector<std::unique_ptr<Archive>> archives_;
  std::map<uint32_t, std::unique_ptr<Partition>> followed_;

  bool started_ = false;
  // It is set before `serving_`, and never again.
  Peers::Handler handler_;
  std::atomic<bool> serving_ = false;
  std::jthread gap_filler_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_CLUSTER_LOG_H_
