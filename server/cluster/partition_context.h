#ifndef SERVER_CLUSTER_PARTITION_CONTEXT_H_
#define SERVER_CLUSTER_PARTITION_CONTEXT_H_

#include <atomic>

#include "server/cluster/checkpoint_writer.h"
#include "server/cluster/peers.h"
#include "server/log/command_log.h"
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

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_PARTITION_CONTEXT_H_
