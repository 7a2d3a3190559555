#ifndef SERVER_ENGINE_GROUP_HOST_H_
#define SERVER_ENGINE_GROUP_HOST_H_

#include <atomic>
#include <memory>
#include <string>

#include "server/engine/history_scheduler.h"
#include "server/engine/selection_scheduler.h"
#include "server/engine/snapshot_scheduler.h"
#include "server/engine/tick_scheduler.h"
#include "server/engine/watchers.h"

namespace fusion::server {

// Runs one name's machine on a strand: it applies what the log delivers, and tells the watchers and
// the schedulers. Its public calls are thread-safe, do not block, and take effect in their order.
class GroupHost {
 public:
  using Reader = absl::AnyInvocable<void(const GroupMachine&)>;

  static std::shared_ptr<GroupHost> Create(std::string name, HostContext* context);

  // See ProposalQueue::Propose.
  void Propose(state::v1::Command&& command, int items, OnOutcome done);
  void Deliver(LogEntry entry);
  void Restore(state::v1::Snapshot snapshot, OnStatus done);
  // The daemon has caught up with its log.
  void GoLive();

  void Read(Reader reader);
  // See Engine::Await.
  void Watch(Nanos after, Reply<v1::WatchDecisionsResponse> reply);
  void ReleaseWatchers();
  // Unless the last one is up to date. `done` is called when it has been handed to the writer.
  void TakeSnapshot(Task done);

  const std::string& name() const { return machine_.name(); }
  // As of the last command that was applied.
  bool exists() const { return exists_; }
  int64_t memory_bytes() const { return memory_bytes_; }
  Nanos replay_cost() const { return snapshots_.replay_cost(); }
  // Of the writes that have not been answered. Whoever admits them keeps it.
  std::atomic<int64_t>& queued_bytes() { return queued_bytes_; }

 private:
  GroupHost(std::string name, HostContext* context);

  void Apply(LogEntry entry);
  void Account();
  void ScheduleChores();

  HostContext& context_;
  HostStrand strand_;
  std::atomic<bool> exists_ = false;
  std::atomic<int64_t> memory_bytes_ = 0;
  std::atomic<int64_t> queued_bytes_ = 0;

  // The rest belongs to the strand.
  GroupMachine machine_;
  MemoryClaim memory_;
  ProposalQueue proposals_;
  HistoryScheduler history_;
  Watchers watchers_;
  TickScheduler ticks_;
  SelectionScheduler selections_;
  SnapshotScheduler snapshots_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_HOST_H_
