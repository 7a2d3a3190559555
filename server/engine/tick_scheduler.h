#ifndef SERVER_ENGINE_TICK_SCHEDULER_H_
#define SERVER_ENGINE_TICK_SCHEDULER_H_

#include "server/engine/proposal_queue.h"

namespace fusion::server {

// Proposes a tick when a group with waiting steps has been quiet for `step` plus `lateness`. Only
// on the group's strand.
class TickScheduler {
 public:
  TickScheduler(const GroupMachine* machine, HostStrand* strand, ProposalQueue* proposals,
                HostContext* context)
      : machine_(*machine), strand_(*strand), proposals_(*proposals), context_(*context) {}

  // The group has just been sent readings.
  void NoteReadings();
  // Holds ticks back for a while, so that clients can return to a daemon that was away.
  void GiveGrace();
  // Sets the timer, unless it is set or no step waits.
  void Schedule();
  // Voids the timer, since the settings may have changed.
  void Cancel();

 private:
  // Until the group will have been quiet for long enough.
  Nanos TimeToQuiet() const;
  Nanos TimeToTick() const;
  void Tick();

  const GroupMachine& machine_;
  HostStrand& strand_;
  ProposalQueue& proposals_;
  HostContext& context_;

  // On the steady clock.
  Nanos quiet_since_ = 0;
  Nanos no_tick_before_ = 0;
  enum class State { kIdle, kWaiting, kProposing } state_ = State::kIdle;
  // Counts the timers. Only the last one may fire.
  uint64_t timers_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_TICK_SCHEDULER_H_
