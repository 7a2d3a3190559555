#include "server/engine/tick_scheduler.h"

#include <algorithm>
#include <utility>

#include "core/model/time.h"

namespace fusion::server {
namespace {

// After a restart, clients need time to come back and to send again what was not acknowledged.
constexpr Nanos kGraceAfterRestore = 30 * core::kSecond;
// A host looks at the clocks at least this often, since settings change and the wall clock jumps.
constexpr Nanos kLongestTickWait = core::kSecond;
constexpr Nanos kShortestTickWait = core::kSecond / 100;

}  // namespace

void TickScheduler::NoteReadings() { quiet_since_ = context_.runtime->SteadyTime(); }

void TickScheduler::GiveGrace() {
  no_tick_before_ = context_.runtime->SteadyTime() + kGraceAfterRestore;
}

void TickScheduler::Schedule() {
  if (ticking_ || !context_.live || !machine_.exists() || !machine_.group().OldestOpenEnd()) return;
  ticking_ = true;
  strand_.After(std::clamp(TimeToTick(), kShortestTickWait, kLongestTickWait), [this] { Tick(); });
}

Nanos TickScheduler::TimeToTick() const {
  const std::optional<Nanos> end =
      machine_.exists() ? machine_.group().OldestOpenEnd() : std::nullopt;
  if (!end) return kLongestTickWait;
  const v1::GroupSettings& settings = machine_.group().settings();
  const Nanos quiet = core::ToNanos(settings.step()) + core::ToNanos(settings.lateness());
  return std::max(std::max(quiet_since_ + quiet, no_tick_before_) - context_.runtime->SteadyTime(),
                  *end - context_.runtime->WallTime());
}

void TickScheduler::Tick() {
  if (!context_.live || proposals_.InFlight() || TimeToTick() > 0) {
    ticking_ = false;
    return Schedule();
  }
  state::v1::Command command;
  command.mutable_tick()->set_after_writes(machine_.writes());
  proposals_.Propose(std::move(command), 0, [this](const Outcome& outcome) {
    strand_.Post([this, failed = !outcome.ok()] {
      // A group is not quiet while its clients cannot reach the cluster's log.
      const Nanos wait = context_.cluster != nullptr ? kGraceAfterRestore : kLongestTickWait;
      if (failed) no_tick_before_ = context_.runtime->SteadyTime() + wait;
      ticking_ = false;
      Schedule();
    });
  });
}

}  // namespace fusion::server
