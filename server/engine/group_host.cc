#include "server/engine/group_host.h"

#include <utility>

#include "core/stream/prefetch.h"
#include "server/store/keys.h"

namespace fusion::server {
namespace {

// The host, the history's writer, and the small allocations that a group does not count, as a heap
// profile of new groups shows them.
constexpr size_t kBytesBesideAGroup = 14 << 10;

}  // namespace

std::shared_ptr<GroupHost> GroupHost::Create(std::string name, HostContext* context) {
  std::shared_ptr<GroupHost> host(new GroupHost(std::move(name), context));
  host->strand_.SetOwner(host);
  return host;
}

GroupHost::GroupHost(std::string name, HostContext* context)
    : context_(*context),
      strand_(context->runtime),
      machine_(std::move(name), context->database),
      memory_(&machine_, context),
      proposals_(&machine_, &strand_, &memory_, context),
      history_(&machine_, &strand_, context),
      watchers_(&machine_, &strand_),
      ticks_(&machine_, &strand_, &proposals_, context),
      selections_(&machine_, &strand_, &proposals_, context),
      snapshots_(&machine_, &strand_, context) {}

void GroupHost::Propose(state::v1::Command&& command, int items, OnOutcome done) {
  proposals_.Propose(std::move(command), items, std::move(done));
}

void GroupHost::Deliver(LogEntry entry) {
  strand_.Dispatch([this, entry = std::move(entry)]() mutable { Apply(std::move(entry)); });
}

void GroupHost::Apply(LogEntry entry) {
  core::Prefetch(this, sizeof(*this));
  if (machine_.exists()) {
    core::Prefetch(&machine_.group(), sizeof(core::Group));
    core::Prefetch(&machine_.history(), sizeof(HistoryWriter));
  }
  Outcome outcome = machine_.Apply(entry.position, entry.command);
  snapshots_.NoteApplied(entry);
  if (!entry.command.ingest().readings().empty() || entry.command.has_move_in()) {
    ticks_.NoteReadings();
  }
  if (entry.command.has_move_in()) ticks_.GiveGrace();
  if (entry.command.has_update() || entry.command.has_delete_()) ticks_.Cancel();
  const bool frees = machine_.exists() ? machine_.history().lowered() : exists_.load();
  history_.NoteApplied(entry, queued_bytes_);
  Account();
  // Nothing else would ever trim the log of a name that has no group.
  if (frees || !machine_.exists()) snapshots_.Take();
  if (frees) {
    // Behind the snapshot, which erases the log.
    context_.runtime->Post(Lane::kSnapshot, [database = context_.database, key = GroupKey(name())] {
      database->AskToReclaim(key);
    });
  }
  entry.done(std::move(outcome));
  watchers_.AnswerThoseWithNews();
  ScheduleChores();
}

void GroupHost::Restore(state::v1::Snapshot snapshot, OnStatus done) {
  strand_.Post([this, snapshot = std::move(snapshot), done = std::move(done)]() mutable {
    const absl::Status restored = machine_.Restore(snapshot);
    if (restored.ok()) snapshots_.NoteRestored();
    ticks_.Cancel();
    // A snapshot does not say when the group was last written to.
    ticks_.NoteReadings();
    ticks_.GiveGrace();
    Account();
    done(restored);
    ScheduleChores();
  });
}

void GroupHost::Account() {
  const bool exists = machine_.exists();
  if (exists_.exchange(exists) != exists) context_.groups += exists ? 1 : -1;
  const int64_t bytes = exists ? machine_.group().MemoryBytes() + kBytesBesideAGroup : 0;
  if (bytes != memory_bytes_) context_.memory_bytes += bytes - memory_bytes_.exchange(bytes);
  memory_.Follow(bytes);
  if (!proposals_.InFlight()) memory_.Settle();
}

void GroupHost::Read(Reader reader) {
  strand_.Post([this, reader = std::move(reader)]() mutable { reader(machine_); });
}

void GroupHost::Watch(Nanos after, Reply<v1::WatchDecisionsResponse> reply) {
  strand_.Post([this, after, reply = std::move(reply)]() mutable {
    watchers_.Add(after, /*may_wait=*/context_.live, std::move(reply));
  });
}

void GroupHost::ReleaseWatchers() {
  strand_.Post([this] { watchers_.AnswerAll(); });
}

void GroupHost::GoLive() {
  strand_.Post([this] {
    ticks_.GiveGrace();
    ScheduleChores();
  });
}

void GroupHost::ScheduleChores() {
  if (!context_.live || !machine_.exists()) return;
  ticks_.Schedule();
  selections_.Schedule();
  snapshots_.TakeIfDue();
}

void GroupHost::TakeSnapshot(Task done) {
  strand_.Post([this, done = std::move(done)]() mutable {
    snapshots_.TakeIfBehind();
    done();
  });
}

}  // namespace fusion::server
