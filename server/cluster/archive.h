#ifndef SERVER_CLUSTER_ARCHIVE_H_
#define SERVER_CLUSTER_ARCHIVE_H_

#include <cstdint>
#include <string>

#include "fusion/state/v1/cluster.pb.h"
#include "server/cluster/capture.h"
#include "server/cluster/stream.h"

namespace fusion::server {

// The CRC-32 of the name, modulo the number of partitions.
uint32_t PartitionOf(absl::string_view group, uint32_t partitions);

// False for what no daemon logs in this partition, which every replica then skips.
bool ReadCommand(const std::string& bytes, uint32_t partition, uint32_t partitions,
                 state::v1::Command& command);

// What JetStream holds of one partition: its log, and the checkpoints that let the log be trimmed.
// Every call blocks. Thread-safe.
class Archive {
 public:
  using SnapshotVisitor = absl::FunctionRef<absl::Status(state::v1::Snapshot)>;

  Archive(Nats* nats, const v1::ClusterSettings& settings, uint32_t partition);

  // Makes the streams unless they are there.
  absl::Status Ensure();

  Stream& log() { return log_; }

  // With no checkpoint yet, it is an empty one.
  absl::StatusOr<state::v1::Checkpoint> Newest();
  // NOT_FOUND if it has been trimmed meanwhile, and DATA_LOSS, at the end, if it is damaged.
  absl::Status Load(const state::v1::Checkpoint& checkpoint, SnapshotVisitor visit);
  // Stores a checkpoint, tells of it in the log, and trims what lies before `previous`. That one
  // must have been told of before `sequence`: then no later one has a piece among what is trimmed.
  absl::Status Save(uint64_t sender, uint64_t sequence, Capture& capture,
                    const state::v1::Checkpoint& previous);

 private:
  absl::Status StorePieces(Capture& capture, state::v1::Checkpoint& checkpoint);

  Nats& nats_;
  Stream log_;
  Stream snapshots_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_ARCHIVE_H_
