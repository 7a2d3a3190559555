#include "server/engine/group_reader.h"

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/selection/select_sensors.h"
#include "core/settings.h"
#include "server/engine/history_analysis.h"

namespace fusion::server {
namespace {

absl::StatusOr<core::SelectionJob> RequestedJob(const GroupMachine& machine,
                                                const v1::RunSelectionRequest& request) {
  const v1::SelectionSettings& overrides = request.settings();
  v1::GroupSettings settings = machine.group().given_settings();
  core::Overlay(overrides, settings.mutable_selection());
  FUSION_ASSIGN_OR_RETURN(settings, core::ResolveSettings(std::move(settings)));
  if (request.objective() == v1::OBJECTIVE_ACCURACY) {
    return AccuracyJob(
        machine, settings,
        overrides.has_window_steps() ? overrides.window_steps() : core::kMostStepsToJudge);
  }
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

absl::Status GroupReader::CutOffFor(Nanos stale_for) {
  return absl::UnavailableError(
      absl::StrCat("the daemon has been cut off from the cluster's log for ",
                   absl::FormatDuration(absl::Milliseconds(stale_for / 1'000'000))));
}

void GroupReader::Await(const v1::WatchDecisionsRequest& request,
                        Reply<v1::WatchDecisionsResponse> reply) const {
  if (const ClusterLog* cluster = context_.cluster; cluster != nullptr) {
    // The watcher had better resume on a daemon that is not.
    const auto stale_for = cluster->FollowedFor(request.group())->appender().StaleFor();
    if (stale_for) return reply(CutOffFor(*stale_for));
  }
  const GroupDirectory::Host host = directory_.Find(request.group());
  if (host == nullptr) return reply(NoSuchGroup(request.group()));
  host->Watch(request.after_time_ns(), std::move(reply));
}

void GroupReader::RunSelection(const v1::RunSelectionRequest& request, GroupDirectory::Host host,
                               const Cancellation& cancellation, Reply<v1::Selection> reply) const {
  if (request.adopt() && request.objective() == v1::OBJECTIVE_ACCURACY) {
    return reply(absl::InvalidArgumentError(
        "a selection for accuracy cannot be adopted; to favour its sensors, set selection.pin"));
  }
  if (request.adopt()) reply = AdoptFirst(std::move(host), std::move(reply));
  Query<core::SelectionJob>(
      request.group(),
      [this, cancellation, reply = std::move(reply)](absl::StatusOr<core::SelectionJob> job) {
        if (!job.ok()) return reply(job.status());
        context_.selections.RunRequested(*std::move(job), cancellation, reply);
      },
      [request](const GroupMachine& machine) { return RequestedJob(machine, request); });
}

}  // namespace fusion::server
