#include "server/engine/tick_scheduler.h"

#include <algorithm>
#include <utility>

#include "core/model/time.h"

namespace fusion::server {
namespace {

// After a restart, clients need time to come back and to send again what was not acknowledged.
constexpr Nanos kGraceAfterRestore = 30 * core::kSecond;
// A voided timer is held for no longer than this.
constexpr Nanos kLongestQuietWait = 60 * core::kSecond;
// Once a group is quiet, its host looks at the wall clock at least this often, since that jumps.
constexpr Nanos kLongestTickWait = core::kSecond;
constexpr Nanos kShortestTickWait = core::kSecond / 100;

}  // namespace

void TickScheduler::NoteReadings() { quiet_since_ = context_.runtime->SteadyTime(); }

void TickScheduler::GiveGrace() {
  no_tick_before_ = context_.runtime->SteadyTime() + kGraceAfterRestore;
}

void TickScheduler::Schedule() {
  if (state_ != State::kIdle || !context_.live || !machine_.exists() ||
      !machine_.group().OldestOpenEnd()) {
    return;
  }
  state_ = State::kWaiting;
  const Nanos longest = std::clamp(TimeToQuiet(), kLongestTickWait, kLongestQuietWait);
  strand_.After(std::clamp(TimeToTick(), kShortestTickWait, longest), [this, timer = ++timers_] {
    if (timer == timers_) Tick();
  });
}

void TickScheduler::Cancel() {
  if (state_ != State::kWaiting) return;
  state_ = State::kIdle;
  ++timers_;
}

Nanos TickScheduler::TimeToQuiet() const {
  const v1::GroupSettings& settings = machine_.group().settings();
  const Nanos quiet = core::ToNanos(settings.step()) + core::ToNanos(settings.lateness());
  return std::max(quiet_since_ + quiet, no_tick_before_) - context_.runtime->SteadyTime();
}

Nanos TickScheduler::TimeToTick() const {
  const std::optional<Nanos> end =
      machine_.exists() ? machine_.group().OldestOpenEnd() : std::nullopt;
  if (!end) return kLongestTickWait;
  return std::max(TimeToQuiet(), *end - context_.runtime->WallTime());
}

void TickScheduler::Tick() {
  if (!context_.live || proposals_.InFlight() || TimeToTick() > 0) {
    state_ = State::kIdle;
    return Schedule();
  }
  state_ = State::kProposing;
  state::v1::Command command;
  command.mutable_tick()->set_after_writes(machine_.writes());
  proposals_.Propose(std::move(command), 0, [this](const Outcome& outcome) {
    strand_.Post([this, failed = !outcome.ok()] {
      // A group is not quiet while its clients cannot reach the cluster's log.
      const Nanos wait = context_.cluster != nullptr ? kGraceAfterRestore : kLongestTickWait;
      if (failed) no_tick_before_ = context_.runtime->SteadyTime() + wait;
      state_ = State::kIdle;
      Schedule();
    });
  });
}

}  // namespace fusion::server
