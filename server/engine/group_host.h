#ifndef SERVER_ENGINE_GROUP_HOST_H_
#define SERVER_ENGINE_GROUP_HOST_H_

#include <atomic>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "fusion/v1/service.pb.h"
#include "server/engine/group_machine.h"
#include "server/engine/selection_worker.h"
#include "server/engine/snapshot_writer.h"

namespace fusion::server {

class ClusterLog;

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
  // While false, hosts apply what they are given and propose nothing of their own.
  std::atomic<bool> live = false;

  // Sums over all hosts.
  std::atomic<int64_t> groups = 0;
  std::atomic<int64_t> memory_bytes = 0;
  std::atomic<int64_t> proposals = 0;
  std::atomic<uint64_t> failed_writes = 0;
  Stopwatch queue_wait;
  Stopwatch log_write;
};

// Runs one name's machine on a strand: it sends commands to the log, applies those that come back,
// and proposes the ticks, selections and snapshots that fall due. Its public calls are thread-safe,
// do not block, and take effect in their order.
class GroupHost : public std::enable_shared_from_this<GroupHost> {
 public:
  using Reader = absl::AnyInvocable<void(const GroupMachine&)>;

  GroupHost(std::string name, HostContext* context);

  // Fills in the version, the name and the time. `items` is the size of an ingest.
  void Propose(state::v1::Command command, int items, OnOutcome done);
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
  // Of the writes that have not been answered. Whoever admits them keeps it.
  std::atomic<int64_t>& queued_bytes() { return queued_bytes_; }

 private:
  struct Proposal {
    state::v1::Command command;
    int items;
    OnOutcome done;
    Stopwatch::Clock::time_point since;
  };

  struct Watcher {
    Nanos after;
    Reply<v1::WatchDecisionsResponse> reply;
  };

  // Each runs `task` on the strand.
  void Post(Task task);
  void After(Nanos delay, void (GroupHost::*task)());

  void SendProposals();
  // False when it must wait for the proposals before it.
  absl::StatusOr<bool> AttachRecall(state::v1::Command& command);
  // Whether the machine has all that other daemons logged before now. If not, it sees to that.
  bool CatchUp();
  void Send(Proposal proposal);

  void Apply(LogEntry entry);
  void CommitHistory();
  // The same on another thread, for a group that has more writes waiting.
  void CommitHistorySoon();
  void Account();

  void AnswerWatchers(bool all);
  void ExpireWatchers();

  // Holds ticks back, since the group has come without a word of when it was last written to.
  void GiveGrace();
  void ScheduleChores();
  void ScheduleTick();
  Nanos TimeToTick() const;
  void Tick();
  void ScheduleSelection();
  void Select();
  void Snapshot();

  HostContext& context_;
  const std::unique_ptr<Strand> strand_;
  std::atomic<bool> exists_ = false;
  std::atomic<int64_t> queued_bytes_ = 0;

  // The rest belongs to the strand.
  GroupMachine machine_;
  int64_t memory_bytes_ = 0;

  std::deque<Proposal> proposals_;
  bool sending_ = false;
  // It holds until the host has no proposal left.
  enum class Standing { kUnknown, kCatchingUp, kCaughtUp } standing_ = Standing::kUnknown;
  // In the proposals that the log has and that have not been applied. Each counts at least one.
  int64_t items_in_flight_ = 0;

  std::vector<Watcher> watchers_;
  bool watchers_timed_ = false;
  bool history_behind_ = false;

  // On the steady clock.
  Nanos quiet_since_ = 0;
  Nanos no_tick_before_ = 0;
  bool ticking_ = false;
  bool selecting_ = false;

  uint64_t logged_bytes_ = 0;
  uint64_t snapshot_bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_HOST_H_
