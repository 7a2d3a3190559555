#ifndef SERVER_ENGINE_SELECTION_SCHEDULER_H_
#define SERVER_ENGINE_SELECTION_SCHEDULER_H_

#include "server/engine/proposal_queue.h"

namespace fusion::server {

// Has the worker run a group's periodic selection when that is due, and proposes the result. Only
// on the group's strand.
class SelectionScheduler {
 public:
  SelectionScheduler(const GroupMachine* machine, HostStrand* strand, ProposalQueue* proposals,
                     HostContext* context)
      : machine_(*machine), strand_(*strand), proposals_(*proposals), context_(*context) {}

  // Asks for a turn, if a selection is due and none is under way.
  void Schedule();

 private:
  bool Due() const;
  void Select();
  void Propose(Nanos born, absl::StatusOr<v1::Selection> selection);

  const GroupMachine& machine_;
  HostStrand& strand_;
  ProposalQueue& proposals_;
  HostContext& context_;

  bool selecting_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SELECTION_SCHEDULER_H_
