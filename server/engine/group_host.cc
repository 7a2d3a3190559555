// A command's way through a host: proposed, logged, applied, and told to the watchers.

#include "server/engine/group_host.h"

#include <algorithm>
#include <utility>

#include "core/model/errors.h"
#include "server/cluster/cluster_log.h"
#include "server/engine/history_pages.h"
#include "server/store/data_directory.h"
#include "server/store/recall.h"

namespace fusion::server {

GroupHost::GroupHost(std::string name, HostContext* context)
    : context_(*context),
      strand_(context->runtime->NewStrand()),
      machine_(std::move(name), context->database) {}

void GroupHost::Post(Task task) {
  strand_->Post([self = shared_from_this(), task = std::move(task)]() mutable { task(); });
}

void GroupHost::After(Nanos delay, void (GroupHost::*task)()) {
  context_.runtime->After(delay, [weak = weak_from_this(), task] {
    if (const auto self = weak.lock()) self->strand_->Post([self, task] { (*self.*task)(); });
  });
}

void GroupHost::Propose(state::v1::Command command, int items, OnOutcome done) {
  command.set_version(kFormatVersion);
  command.set_group(machine_.name());
  command.set_arrival_ns(context_.runtime->WallTime());
  ++context_.proposals;
  strand_->Post([self = shared_from_this(),
                 proposal = Proposal{std::move(command), std::max(items, 1), std::move(done),
                                     Stopwatch::Clock::now()}]() mutable {
    self->proposals_.push_back(std::move(proposal));
    self->SendProposals();
  });
}

void GroupHost::SendProposals() {
  // A log may deliver from within Append, which leads back here.
  if (std::exchange(sending_, true)) return;
  while (!proposals_.empty()) {
    const absl::StatusOr<bool> ready = AttachRecall(proposals_.front().command);
    if (ready.ok() && !*ready) break;
    Proposal proposal = std::move(proposals_.front());
    proposals_.pop_front();
    if (ready.ok()) {
      Send(std::move(proposal));
    } else {
      proposal.done(ready.status());
      --context_.proposals;
    }
  }
  if (proposals_.empty() && items_in_flight_ == 0) standing_ = Standing::kUnknown;
  sending_ = false;
}

bool GroupHost::CatchUp() {
  if (context_.cluster == nullptr || standing_ == Standing::kCaughtUp) return true;
  if (std::exchange(standing_, Standing::kCatchingUp) == Standing::kCatchingUp) return false;
  // If the daemon is cut off, the proposals go on to fail.
  context_.cluster->FollowedFor(name())->appender().Barrier([self = shared_from_this()](auto) {
    self->strand_->Post([self] {
      self->standing_ = Standing::kCaughtUp;
      self->SendProposals();
    });
  });
  return false;
}

absl::StatusOr<bool> GroupHost::AttachRecall(state::v1::Command& command) {
  const v1::IngestRequest& request = command.ingest();
  if (request.labels().empty() && request.frames().label_times_ns().empty()) return true;
  if (!CatchUp()) return false;
  if (!machine_.exists()) return items_in_flight_ == 0;
  std::vector<core::Label> labels = machine_.group().StepsToRecall(request, items_in_flight_);
  if (labels.empty()) return true;
  if (items_in_flight_ > 0) return false;
  HistoryWriter& history = machine_.history();
  FUSION_RETURN_IF_ERROR(history.Commit());
  FUSION_ASSIGN_OR_RETURN(*command.mutable_recall(),
                          RecallSteps(history.reader(), std::move(labels), history.RetainedFrom()));
  return true;
}

void GroupHost::Send(Proposal proposal) {
  context_.queue_wait.RecordSince(proposal.since);
  items_in_flight_ += proposal.items;
  auto settle = [self = shared_from_this(), items = proposal.items, done = std::move(proposal.done),
                 sent = Stopwatch::Clock::now()](Outcome outcome) mutable {
    if (absl::IsUnavailable(outcome.status())) ++self->context_.failed_writes;
    self->context_.log_write.RecordSince(sent);
    done(std::move(outcome));
    self->strand_->Dispatch([self, items] {
      self->items_in_flight_ -= items;
      self->SendProposals();
      --self->context_.proposals;
    });
  };
  context_.log->Append(std::move(proposal.command), std::move(settle));
}

void GroupHost::Deliver(LogEntry entry) {
  strand_->Dispatch([self = shared_from_this(), entry = std::move(entry)]() mutable {
    self->Apply(std::move(entry));
  });
}

void GroupHost::Apply(LogEntry entry) {
  Outcome outcome = machine_.Apply(entry.position, entry.command);
  logged_bytes_ += entry.bytes;
  if (!entry.command.ingest().readings().empty()) quiet_since_ = context_.runtime->SteadyTime();
  if (entry.command.has_move_in()) GiveGrace();
  if (!history_behind_) {
    const bool flooded =
        entry.bytes >= kBytesWorthALane && std::cmp_greater(queued_bytes_.load(), 2 * entry.bytes);
    flooded ? CommitHistorySoon() : CommitHistory();
  }
  Account();
  // Nothing else would ever trim the log of a name that has no group.
  if (!machine_.exists()) Snapshot();
  entry.done(std::move(outcome));
  AnswerWatchers(/*all=*/false);
  ScheduleChores();
}

void GroupHost::Restore(state::v1::Snapshot snapshot, OnStatus done) {
  Post([this, snapshot = std::move(snapshot), done = std::move(done)]() mutable {
    const absl::Status restored = machine_.Restore(snapshot);
    if (restored.ok()) logged_bytes_ = 0;
    GiveGrace();
    Account();
    done(restored);
    ScheduleChores();
  });
}

void GroupHost::CommitHistory() {
  history_behind_ = machine_.exists() && !machine_.history().Commit().ok();
  if (history_behind_) After(core::kSecond, &GroupHost::CommitHistory);
}

void GroupHost::CommitHistorySoon() {
  if (!machine_.exists() || !machine_.history().Commit(HistoryWriter::When::kSoon).ok()) {
    return CommitHistory();
  }
  context_.runtime->Post(Lane::kSnapshot, [database = context_.database] {
    database->WriteDeferred().IgnoreError();  // It stays queued, and the next write tells.
  });
}

void GroupHost::Account() {
  const bool exists = machine_.exists();
  if (exists_.exchange(exists) != exists) context_.groups += exists ? 1 : -1;
  const int64_t bytes = exists ? machine_.group().MemoryBytes() : 0;
  if (bytes != memory_bytes_) context_.memory_bytes += bytes - std::exchange(memory_bytes_, bytes);
}

void GroupHost::Read(Reader reader) {
  Post([this, reader = std::move(reader)]() mutable { reader(machine_); });
}

void GroupHost::Watch(Nanos after, Reply<v1::WatchDecisionsResponse> reply) {
  Post([this, after, reply = std::move(reply)]() mutable {
    if (!machine_.exists()) return reply(NoSuchGroup(machine_.name()));
    absl::StatusOr<v1::WatchDecisionsResponse> message = ContinueWatch(machine_, after);
    if (!message.ok() || !message->decisions().empty() || !context_.live) {
      return reply(std::move(message));
    }
    watchers_.push_back({after, std::move(reply)});
    if (!std::exchange(watchers_timed_, true)) After(core::kSecond, &GroupHost::ExpireWatchers);
  });
}

void GroupHost::AnswerWatchers(bool all) {
  if (watchers_.empty()) return;
  // Most watchers wait at the same step, and share one reading of the history.
  absl::StatusOr<v1::WatchDecisionsResponse> message = NoSuchGroup(machine_.name());
  std::optional<Nanos> read_after;
  for (Watcher& watcher : std::exchange(watchers_, {})) {
    if (machine_.exists() && read_after != watcher.after) {
      read_after = watcher.after;
      message = ContinueWatch(machine_, watcher.after);
    }
    if (all || !message.ok() || !message->decisions().empty()) {
      watcher.reply(message);
    } else {
      watchers_.push_back(std::move(watcher));
    }
  }
}

void GroupHost::ExpireWatchers() {
  watchers_timed_ = false;
  AnswerWatchers(/*all=*/true);
}

void GroupHost::ReleaseWatchers() {
  Post([this] { AnswerWatchers(/*all=*/true); });
}

}  // namespace fusion::server
