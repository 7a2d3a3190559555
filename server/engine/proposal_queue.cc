#include "server/engine/proposal_queue.h"

#include <algorithm>
#include <utility>

#include "core/model/errors.h"
#include "server/cluster/cluster_log.h"
#include "server/store/data_directory.h"
#include "server/store/recall.h"

namespace fusion::server {
namespace {

bool HasLabelTimes(const v1::IngestRequest& request) {
  return !request.labels().empty() || !request.frames().label_times_ns().empty();
}

}  // namespace

void ProposalQueue::Propose(state::v1::Command&& command, int items, OnOutcome done) {
  command.set_version(kFormatVersion);
  command.set_group(machine_.name());
  command.set_arrival_ns(context_.runtime->WallTime());
  ++context_.proposals;
  Proposal proposal{std::move(command), std::max(items, 1), std::move(done),
                    Stopwatch::Clock::now()};
  // Only labels make a write read the history. The caller still has the command in its cache.
  const bool brief = proposal.command.has_ingest() && !HasLabelTimes(proposal.command.ingest());
  const auto send_if_first = [&] {
    proposals_.push_back(std::move(proposal));
    if (proposals_.size() == 1) SendProposals();
  };
  if (brief && strand_.TryRun(send_if_first)) return;
  strand_.Post([this, proposal = std::move(proposal)]() mutable {
    proposals_.push_back(std::move(proposal));
    SendProposals();
  });
}

void ProposalQueue::SendProposals() {
  // A log may deliver from within Append, which leads back here.
  if (std::exchange(sending_, true)) return;
  while (!proposals_.empty()) {
    absl::StatusOr<bool> ready = AttachRecall(proposals_.front().command);
    if (ready.ok() && !*ready) break;
    if (ready.ok()) {
      if (absl::Status room = FindRoom(proposals_.front().command); !room.ok()) ready = room;
    }
    Proposal proposal = std::move(proposals_.front());
    proposals_.pop_front();
    if (ready.ok()) {
      Send(std::move(proposal));
    } else {
      proposal.done(ready.status());
      --context_.proposals;
    }
  }
  if (proposals_.empty() && items_in_flight_ == 0) {
    standing_ = Standing::kUnknown;
    memory_.Settle();
  }
  sending_ = false;
}

absl::Status ProposalQueue::FindRoom(state::v1::Command& command) {
  Database& database = *context_.database;
  absl::Status disk;
  if (command.has_ingest() || command.has_import_model()) disk = database.Room();
  if (command.has_delete_() || command.has_update()) disk = database.ResumeToFree();
  if (disk.ok()) return memory_.Admit(command);
  ++context_.failed_writes;
  return disk;
}

bool ProposalQueue::CatchUp() {
  if (context_.cluster == nullptr || standing_ == Standing::kCaughtUp) return true;
  if (std::exchange(standing_, Standing::kCatchingUp) == Standing::kCatchingUp) return false;
  // If the daemon is cut off, the proposals go on to fail.
  Appender& appender = context_.cluster->FollowedFor(machine_.name())->appender();
  appender.Barrier([this, strand = strand_.Share()](auto) {
    strand->Post([this] {
      standing_ = Standing::kCaughtUp;
      SendProposals();
    });
  });
  return false;
}

absl::StatusOr<bool> ProposalQueue::AttachRecall(state::v1::Command& command) {
  const v1::IngestRequest& request = command.ingest();
  if (!HasLabelTimes(request)) return true;
  if (!CatchUp()) return false;
  if (!machine_.exists()) return items_in_flight_ == 0;
  std::vector<core::Label> labels = machine_.group().StepsToRecall(request, items_in_flight_);
  const bool corrects = core::Group::HasReplacements(request);
  if (labels.empty() && !corrects) return true;
  if (items_in_flight_ > 0) return false;
  HistoryWriter& history = machine_.history();
  FUSION_RETURN_IF_ERROR(history.Commit());
  if (corrects) {
    FUSION_ASSIGN_OR_RETURN(*command.mutable_corrections(),
                            machine_.group().PlanCorrections(request, command.arrival_ns()));
  }
  FUSION_ASSIGN_OR_RETURN(*command.mutable_recall(),
                          RecallSteps(history.reader(), std::move(labels), history.RetainedFrom()));
  return true;
}

void ProposalQueue::Send(Proposal proposal) {
  context_.queue_wait.RecordSince(proposal.since);
  items_in_flight_ += proposal.items;
  auto settle = [this, strand = strand_.Share(), items = proposal.items,
                 done = std::move(proposal.done),
                 sent = Stopwatch::Clock::now()](Outcome outcome) mutable {
    if (absl::IsUnavailable(outcome.status())) ++context_.failed_writes;
    context_.log_write.RecordSince(sent);
    done(std::move(outcome));
    strand->Dispatch([this, items] {
      items_in_flight_ -= items;
      SendProposals();
      --context_.proposals;
    });
  };
  context_.log->Append(std::move(proposal.command), std::move(settle));
}

}  // namespace fusion::server
