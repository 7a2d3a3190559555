// The requests that read one group.

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model/time.h"
#include "core/settings.h"
#include "server/engine/history_pages.h"
#include "server/engine/parts.h"

namespace fusion::server {
namespace {

absl::Status CutOffFor(Nanos stale_for) {
  return absl::UnavailableError(
      absl::StrCat("the daemon has been cut off from the cluster's log for ",
                   absl::FormatDuration(absl::Milliseconds(stale_for / 1'000'000))));
}

template <typename Response, typename Read>
void ReadGroup(const GroupDirectory& directory, const std::string& group, Reply<Response> reply,
               Read read) {
  const GroupDirectory::Host host = directory.Find(group);
  if (host == nullptr) return reply(NoSuchGroup(group));
  host->Read([reply = std::move(reply), read = std::move(read)](const GroupMachine& machine) {
    if (!machine.exists()) return reply(NoSuchGroup(machine.name()));
    reply(read(machine));
  });
}

// An answer that cannot say how stale it is, is not given. Nor is "no such group".
template <typename Response>
Reply<Response> MarkingStale(Nanos stale_for, Reply<Response> reply) {
  return [stale_for, reply = std::move(reply)](absl::StatusOr<Response> response) {
    if constexpr (requires { response->stale_for(); }) {
      if (response.ok()) *response->mutable_stale_for() = core::ToDuration(stale_for);
      if (!absl::IsNotFound(response.status())) return reply(std::move(response));
    }
    reply(CutOffFor(stale_for));
  };
}

absl::StatusOr<core::SelectionJob> RequestedJob(const GroupMachine& machine,
                                                const v1::SelectionSettings& overrides) {
  v1::GroupSettings settings = machine.group().given_settings();
  core::Overlay(overrides, settings.mutable_selection());
  FUSION_ASSIGN_OR_RETURN(settings, core::ResolveSettings(std::move(settings)));
  const core::Pipeline& pipeline = machine.group().pipeline();
  return pipeline.selector().RequestedJob(pipeline.names(), settings);
}

// Proposes the selection, and passes it on once it has applied.
Reply<v1::Selection> AdoptFirst(GroupDirectory::Host host, Reply<v1::Selection> reply) {
  return [host = std::move(host), reply = std::move(reply)](absl::StatusOr<v1::Selection> result) {
    if (!result.ok()) return reply(std::move(result));
    state::v1::Command command;
    *command.mutable_selection() = *result;
    host->Propose(std::move(command), 0, [reply, result](const Outcome& outcome) {
      reply(outcome.ok() ? result : outcome.status());
    });
  };
}

}  // namespace

template <typename Response, typename Read>
void Engine::Parts::Query(const std::string& group, Reply<Response> reply, Read read) {
  if (context.cluster == nullptr) {
    return ReadGroup(directory, group, std::move(reply), std::move(read));
  }
  context.cluster->FollowedFor(group)->appender().Barrier(
      [this, group, reply = std::move(reply),
       read = std::move(read)](std::optional<Nanos> stale_for) {
        ReadGroup(directory, group, stale_for ? MarkingStale(*stale_for, reply) : reply, read);
      });
}

void Engine::Handle(const v1::GetDecisionRequest& request, Reply<v1::GetDecisionResponse> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply), [this](const GroupMachine& machine) {
    return machine.CurrentDecision(parts_->runtime->WallTime());
  });
}

void Engine::Handle(const v1::ListDecisionsRequest& request,
                    Reply<v1::ListDecisionsResponse> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply),
                [request](const GroupMachine& machine) { return ListDecisions(machine, request); });
}

void Engine::Handle(const v1::GetReputationRequest& request, Reply<v1::Reputation> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply),
                [](const GroupMachine& machine) { return machine.group().Reputation(); });
}

void Engine::Handle(const v1::GetWeightHistoryRequest& request, Reply<v1::WeightHistory> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply), [](const GroupMachine& machine) {
    return machine.group().pipeline().WeightHistory();
  });
}

void Engine::Handle(const v1::GetSelectionRequest& request, Reply<v1::Selection> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply),
                [](const GroupMachine& machine) { return machine.group().selection(); });
}

void Engine::Handle(const v1::GetGroupRequest& request, Reply<v1::Group> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply), [this](const GroupMachine& machine) {
    return machine.Describe(parts_->runtime->WallTime());
  });
}

void Engine::Handle(const v1::WatchDecisionsRequest& request,
                    Reply<v1::WatchDecisionsResponse> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  parts_->Query(request.group(), std::move(reply),
                [after = request.after_time_ns()](const GroupMachine& machine) {
                  return BeginWatch(machine, after);
                });
}

void Engine::Await(const v1::WatchDecisionsRequest& request,
                   Reply<v1::WatchDecisionsResponse> reply) {
  if (!parts_->AdmitHere(request, reply, kAwaitMethod)) return;
  if (const ClusterLog* cluster = parts_->context.cluster; cluster != nullptr) {
    // The watcher had better resume on a daemon that is not.
    const auto stale_for = cluster->FollowedFor(request.group())->appender().StaleFor();
    if (stale_for) return reply(CutOffFor(*stale_for));
  }
  const GroupDirectory::Host host = parts_->directory.Find(request.group());
  if (host == nullptr) return reply(NoSuchGroup(request.group()));
  host->Watch(request.after_time_ns(), std::move(reply));
}

void Engine::Handle(const v1::RunSelectionRequest& request, Reply<v1::Selection> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  GroupDirectory::Host host = parts_->HostIfAny(request.group());
  if (host == nullptr) return reply(NoSuchGroup(request.group()));
  if (request.adopt()) reply = AdoptFirst(std::move(host), std::move(reply));
  parts_->Query<core::SelectionJob>(
      request.group(),
      [this, reply = std::move(reply)](absl::StatusOr<core::SelectionJob> job) {
        if (!job.ok()) return reply(job.status());
        parts_->context.selections.RunRequested(*std::move(job), reply);
      },
      [overrides = request.settings()](const GroupMachine& machine) {
        return RequestedJob(machine, overrides);
      });
}

}  // namespace fusion::server
