#ifndef SERVER_ENGINE_HISTORY_SCHEDULER_H_
#define SERVER_ENGINE_HISTORY_SCHEDULER_H_

#include "server/engine/group_machine.h"
#include "server/engine/host_context.h"
#include "server/engine/host_strand.h"

namespace fusion::server {

// Decides when a group's new steps are written to its history: within two seconds, and until then
// the log can make them again. Only on the group's strand.
class HistoryScheduler {
 public:
  HistoryScheduler(const GroupMachine* machine, HostStrand* strand, HostContext* context)
      : machine_(*machine), strand_(*strand), context_(*context) {}

  // The machine has just applied `entry`, and `queued_bytes` of its writes await their answers.
  void NoteApplied(const LogEntry& entry, int64_t queued_bytes);

 private:
  // Whether the entry's steps should wait for the next ones, to share a row with them.
  bool ShouldGather(const LogEntry& entry);
  void Commit(HistoryWriter::When when);
  void CommitInASecond();
  // On another thread, for a group that has more writes waiting.
  void CommitSoon();

  const GroupMachine& machine_;
  HostStrand& strand_;
  HostContext& context_;

  // On the steady clock. Writes until then follow the last one briskly.
  Nanos brisk_until_ = 0;
  bool timer_set_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_HISTORY_SCHEDULER_H_
