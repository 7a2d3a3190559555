#ifndef SERVER_ENGINE_SNAPSHOT_SWEEP_H_
#define SERVER_ENGINE_SNAPSHOT_SWEEP_H_

#include <atomic>
#include <string>
#include <vector>

#include "server/engine/group_directory.h"

namespace fusion::server {

// Keeps a start after a crash short. While replaying the logs of all groups would cost more than
// their budget, it has one group after another take a snapshot. It goes round in the order of their
// names, so it meets the oldest snapshots first, groups that are written in step take theirs at
// different times, and the database is written in the order of its keys. Thread-safe.
class SnapshotSweep {
 public:
  SnapshotSweep(const GroupDirectory* directory, HostContext* context)
      : directory_(*directory), context_(*context) {}

  // `threads` share the work of a start.
  void Configure(uint64_t snapshot_after_bytes, int threads);
  void RunIfDue();

 private:
  // How far the cost of a replay is above its budget.
  Nanos Excess() const;
  // These two run on the lane of snapshots, one lot at a time.
  void TakeLot();
  std::vector<GroupDirectory::Host> NextLot();

  const GroupDirectory& directory_;
  HostContext& context_;
  std::atomic<Nanos> least_budget_ = 0;
  std::atomic<Nanos> budget_per_kibibyte_ = 0;
  std::atomic<bool> running_ = false;
  // Of the current lot, the groups that have not handed over their snapshots.
  std::atomic<size_t> unfinished_ = 0;
  std::string last_name_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SNAPSHOT_SWEEP_H_
