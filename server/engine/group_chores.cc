// What a host does of its own accord: ticks, selections and snapshots.

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/engine/group_host.h"

namespace fusion::server {
namespace {

// After a restart, clients need time to come back and to send again what was not acknowledged.
constexpr Nanos kGraceAfterRestore = 30 * core::kSecond;
// A host looks at the clocks at least this often, since settings change and the wall clock jumps.
constexpr Nanos kLongestTickWait = core::kSecond;
constexpr Nanos kShortestTickWait = core::kSecond / 100;

}  // namespace

void GroupHost::GoLive() {
  Post([this] {
    no_tick_before_ = context_.runtime->SteadyTime() + kGraceAfterRestore;
    ScheduleChores();
  });
}

void GroupHost::GiveGrace() {
  quiet_since_ = context_.runtime->SteadyTime();
  no_tick_before_ = quiet_since_ + kGraceAfterRestore;
}

void GroupHost::ScheduleChores() {
  if (!context_.live || !machine_.exists()) return;
  ScheduleTick();
  ScheduleSelection();
  // A group that has no snapshot yet is judged by what its first would take.
  const uint64_t size = snapshot_bytes_ != 0 ? snapshot_bytes_ : memory_bytes_;
  if (context_.snapshots.Due(logged_bytes_, size, context_.groups)) Snapshot();
}

void GroupHost::ScheduleTick() {
  if (ticking_ || !context_.live || !machine_.exists() || !machine_.group().OldestOpenEnd()) return;
  ticking_ = true;
  After(std::clamp(TimeToTick(), kShortestTickWait, kLongestTickWait), &GroupHost::Tick);
}

Nanos GroupHost::TimeToTick() const {
  const std::optional<Nanos> end =
      machine_.exists() ? machine_.group().OldestOpenEnd() : std::nullopt;
  if (!end) return kLongestTickWait;
  const v1::GroupSettings& settings = machine_.group().settings();
  const Nanos quiet = core::ToNanos(settings.step()) + core::ToNanos(settings.lateness());
  return std::max(std::max(quiet_since_ + quiet, no_tick_before_) - context_.runtime->SteadyTime(),
                  *end - context_.runtime->WallTime());
}

void GroupHost::Tick() {
  if (!context_.live || items_in_flight_ > 0 || TimeToTick() > 0) {
    ticking_ = false;
    return ScheduleTick();
  }
  state::v1::Command command;
  command.mutable_tick()->set_after_writes(machine_.writes());
  Propose(std::move(command), 0, [this](const Outcome& outcome) {
    Post([this, failed = !outcome.ok()] {
      // A group is not quiet while its clients cannot reach the cluster's log.
      const Nanos wait = context_.cluster != nullptr ? kGraceAfterRestore : kLongestTickWait;
      if (failed) no_tick_before_ = context_.runtime->SteadyTime() + wait;
      ticking_ = false;
      ScheduleTick();
    });
  });
}

void GroupHost::ScheduleSelection() {
  if (selecting_ || !machine_.group().pipeline().selector().Due()) return;
  selecting_ = true;
  context_.selections.AskForTurn(
      [self = shared_from_this()] { self->strand_->Post([self] { self->Select(); }); });
}

void GroupHost::Select() {
  if (!context_.live || !machine_.exists() || !machine_.group().pipeline().selector().Due()) {
    selecting_ = false;
    return context_.selections.EndTurn();
  }
  const auto propose = [this, born = machine_.born()](absl::StatusOr<v1::Selection> selection) {
    if (!context_.live || !machine_.exists() || machine_.born() != born || !selection.ok()) {
      if (context_.live && !selection.ok()) {
        spdlog::warn("selection failed in group {}: {}", core::Quoted(machine_.name()),
                     std::string(selection.status().message()));
      }
      selecting_ = false;
      return;
    }
    state::v1::Command command;
    *command.mutable_selection() = *std::move(selection);
    command.set_only_if_due(true);
    Propose(std::move(command), 0, [this](const Outcome& outcome) {
      Post([this, applied = outcome.ok()] {
        selecting_ = false;
        if (applied) ScheduleChores();
      });
    });
  };
  const core::Pipeline& pipeline = machine_.group().pipeline();
  context_.selections.RunTurn(
      pipeline.selector().PeriodicJob(pipeline.names()),
      [self = shared_from_this(), propose](absl::StatusOr<v1::Selection> selection) {
        self->Post([propose, selection = std::move(selection)]() mutable {
          propose(std::move(selection));
        });
      });
}

void GroupHost::TakeSnapshot(Task done) {
  Post([this, done = std::move(done)]() mutable {
    if (logged_bytes_ > 0) Snapshot();
    done();
  });
}

void GroupHost::Snapshot() {
  if (context_.cluster != nullptr) return;
  // Until the history has them, steps can be made again only from the log.
  if (machine_.exists() && !machine_.history().Commit().ok()) return;
  const uint64_t covered = std::exchange(logged_bytes_, 0);
  context_.snapshots.Write(machine_.TakeSnapshot(), [self = shared_from_this(), covered](
                                                        const absl::StatusOr<uint64_t>& bytes) {
    self->strand_->Post([self, covered, bytes] {
      if (bytes.ok()) {
        self->snapshot_bytes_ = *bytes;
      } else {
        self->logged_bytes_ += covered / 2 + 1;  // So that the next try is not at once.
      }
    });
  });
}

}  // namespace fusion::server
