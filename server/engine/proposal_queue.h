#ifndef SERVER_ENGINE_PROPOSAL_QUEUE_H_
#define SERVER_ENGINE_PROPOSAL_QUEUE_H_

#include <deque>

#include "server/engine/group_machine.h"
#include "server/engine/host_context.h"
#include "server/engine/host_strand.h"
#include "server/engine/memory_claim.h"

namespace fusion::server {

// Sends one group's commands to the log in order, each with what its labels need from the
// history: past steps, and the outcome of corrections.
class ProposalQueue {
 public:
  ProposalQueue(const GroupMachine* machine, HostStrand* strand, MemoryClaim* memory,
                HostContext* context)
      : machine_(*machine), strand_(*strand), memory_(*memory), context_(*context) {}

  // Fills in the version, the name and the time. `items` is the size of an ingest. Thread-safe.
  void Propose(state::v1::Command&& command, int items, OnOutcome done);
  // Whether the log has a command that has not been applied. Only on the strand.
  bool InFlight() const { return items_in_flight_ > 0; }

 private:
  struct Proposal {
    state::v1::Command command;
    int items;
    OnOutcome done;
    Stopwatch::Clock::time_point since;
  };

  void SendProposals();
  // False when it must wait for the proposals before it.
  absl::StatusOr<bool> AttachRecall(state::v1::Command& command);
  // Refuses a command for which the daemon has no room, on its disk or in memory.
  absl::Status FindRoom(state::v1::Command& command);
  // Whether the machine has all that other daemons logged before now. If not, it sees to that.
  bool CatchUp();
  void Send(Proposal proposal);

  const GroupMachine& machine_;
  HostStrand& strand_;
  MemoryClaim& memory_;
  HostContext& context_;

  std::deque<Proposal> proposals_;
  bool sending_ = false;
  // It holds until the host has no proposal left.
  enum class Standing { kUnknown, kCatchingUp, kCaughtUp } standing_ = Standing::kUnknown;
  // In the proposals that the log has and that have not been applied. Each counts at least one.
  int64_t items_in_flight_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_PROPOSAL_QUEUE_H_
