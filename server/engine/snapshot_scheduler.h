#ifndef SERVER_ENGINE_SNAPSHOT_SCHEDULER_H_
#define SERVER_ENGINE_SNAPSHOT_SCHEDULER_H_

#include <atomic>

#include "server/engine/group_machine.h"
#include "server/engine/host_context.h"
#include "server/engine/host_strand.h"

namespace fusion::server {

// Takes a group's snapshots as its log grows, and keeps count of what replaying that log would
// cost. A cluster's log takes its own. Only on the group's strand.
class SnapshotScheduler {
 public:
  SnapshotScheduler(const GroupMachine* machine, HostStrand* strand, HostContext* context)
      : machine_(*machine), strand_(*strand), context_(*context) {}

  void NoteApplied(const LogEntry& entry);
  void NoteRestored();

  void TakeIfDue();
  void TakeIfBehind();
  void Take();

  // An estimate of CPU time, from counts alone. It may be read from any thread.
  Nanos replay_cost() const { return replay_cost_; }

 private:
  int64_t Steps() const;
  void SetReplayCost(Nanos cost);

  const GroupMachine& machine_;
  HostStrand& strand_;
  HostContext& context_;

  // As of the last entry.
  int64_t steps_ = 0;
  // Both are of the entries since the last snapshot.
  uint64_t logged_bytes_ = 0;
  std::atomic<Nanos> replay_cost_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SNAPSHOT_SCHEDULER_H_
