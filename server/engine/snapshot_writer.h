#ifndef SERVER_ENGINE_SNAPSHOT_WRITER_H_
#define SERVER_ENGINE_SNAPSHOT_WRITER_H_

#include <atomic>

#include "server/engine/reply.h"
#include "server/engine/stats.h"
#include "server/log/command_log.h"

namespace fusion::server {

// Hands snapshots to the log away from the groups' strands, in order. Thread-safe.
class SnapshotWriter {
 public:
  SnapshotWriter(Runtime* runtime, CommandLog* log) : runtime_(runtime), log_(log) {}

  void SetInterval(uint64_t log_bytes) { interval_ = log_bytes; }

  // Whether a group should take one now, given how much it has logged since its last.
  bool Due(uint64_t logged_bytes) const { return logged_bytes >= interval_ && !Busy(); }
  // Each that waits is a copy of a group, so few may.
  bool Busy() const { return waiting_ >= 4; }
  bool Idle() const { return waiting_ == 0; }

  void Write(state::v1::Snapshot snapshot, OnStatus done);

  Timings timings() const { return stopwatch_.Read(); }

 private:
  Runtime* runtime_;
  CommandLog* log_;
  std::atomic<uint64_t> interval_ = 0;
  std::atomic<int> waiting_ = 0;
  Stopwatch stopwatch_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SNAPSHOT_WRITER_H_
