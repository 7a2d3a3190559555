#ifndef SERVER_ENGINE_SNAPSHOT_SCHEDULER_H_
#define SERVER_ENGINE_SNAPSHOT_SCHEDULER_H_

#include "server/engine/group_machine.h"
#include "server/engine/host_context.h"
#include "server/engine/host_strand.h"

namespace fusion::server {

// Takes a group's snapshots as its log grows. A cluster's log takes its own. Only on the group's
// strand.
class SnapshotScheduler {
 public:
  SnapshotScheduler(const GroupMachine* machine, HostStrand* strand, HostContext* context)
      : machine_(*machine), strand_(*strand), context_(*context) {}

  void NoteLogged(uint64_t bytes) { logged_bytes_ += bytes; }
  void NoteRestored() { logged_bytes_ = 0; }

  // A group that has no snapshot yet is judged by its `memory_bytes`.
  void TakeIfDue(uint64_t memory_bytes);
  void TakeIfBehind();
  void Take();

 private:
  const GroupMachine& machine_;
  HostStrand& strand_;
  HostContext& context_;

  // Since the last snapshot, and of that snapshot.
  uint64_t logged_bytes_ = 0;
  uint64_t snapshot_bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SNAPSHOT_SCHEDULER_H_
