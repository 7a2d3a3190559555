#ifndef SERVER_ENGINE_HOST_CONTEXT_H_
#define SERVER_ENGINE_HOST_CONTEXT_H_

#include <atomic>

#include "server/engine/selection_worker.h"
#include "server/engine/snapshot_writer.h"
#include "server/store/database.h"

namespace fusion::server {

class ClusterLog;
class SnapshotSweep;

// What all hosts share. It outlives every task of theirs.
struct HostContext {
  HostContext(Runtime* runtime, Database* database, CommandLog* log)
      : runtime(runtime),
        database(database),
        log(log),
        selections(runtime),
        snapshots(runtime, log) {}

  Runtime* runtime;
  Database* database;
  CommandLog* log;
  // The same log if other daemons write to it too, and else null.
  ClusterLog* cluster = nullptr;
  SelectionWorker selections;
  SnapshotWriter snapshots;
  SnapshotSweep* sweep = nullptr;
  // While false, hosts apply what they are given and propose nothing of their own.
  std::atomic<bool> live = false;
  std::atomic<int64_t> max_memory_bytes = 0;

  // Sums over all hosts.
  std::atomic<int64_t> groups = 0;
  std::atomic<int64_t> memory_bytes = 0;
  std::atomic<int64_t> claimed_bytes = 0;
  std::atomic<Nanos> replay_cost = 0;
  std::atomic<int64_t> proposals = 0;
  std::atomic<uint64_t> failed_writes = 0;
  Stopwatch queue_wait;
  Stopwatch log_write;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_HOST_CONTEXT_H_
