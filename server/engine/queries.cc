// The requests that read groups, and those that copy what they read for slow work.

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/settings.h"
#include "server/engine/history_pages.h"
#include "server/engine/parts.h"

namespace fusion::server {
namespace {

constexpr uint32_t kDefaultGroupsPerPage = 100;
constexpr uint32_t kMostGroupsPerPage = 1000;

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

// Replies with what `read` makes of each host's group, in the hosts' order.
template <typename Item, typename Read>
void Gather(const std::vector<GroupDirectory::Host>& hosts, Reply<std::vector<Item>> reply,
            Read read) {
  struct Gathered {
    ~Gathered() {
      std::vector<Item> found;
      for (std::optional<Item>& item : items) {
        if (item) found.push_back(*std::move(item));
      }
      reply(std::move(found));
    }

    Reply<std::vector<Item>> reply;
    std::vector<std::optional<Item>> items;
  };
  const auto gathered = std::make_shared<Gathered>();
  gathered->reply = std::move(reply);
  gathered->items.resize(hosts.size());
  for (size_t index = 0; index < hosts.size(); ++index) {
    hosts[index]->Read([gathered, index, read](const GroupMachine& machine) {
      if (machine.exists()) gathered->items[index] = read(machine);
    });
  }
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

void Engine::ListGroups(const v1::ListGroupsRequest& request, const GroupFilter& visible,
                        Reply<v1::ListGroupsResponse> reply) {
  if (!parts_->Admit(reply)) return;
  if (request.page_size() > kMostGroupsPerPage) {
    return reply(absl::InvalidArgumentError(
        absl::StrCat("page_size is ", request.page_size(), "; the limit is ", kMostGroupsPerPage)));
  }
  const size_t size = request.page_size() == 0 ? kDefaultGroupsPerPage : request.page_size();
  if (parts_->context.cluster == nullptr) {
    return parts_->ListHere(request.page_token(), size, visible, std::nullopt, std::move(reply));
  }
  v1::ListGroupsRequest sized = request;
  sized.set_page_size(size);
  parts_->ListCluster(std::move(sized), visible, {}, std::move(reply));
}

void Engine::Parts::ListHere(const std::string& after, size_t size, const GroupFilter& visible,
                             std::optional<Nanos> stale_for, Reply<v1::ListGroupsResponse> reply) {
  auto hosts = directory.List(after, size + 1, visible);
  const std::string token = hosts.size() > size ? hosts[size - 1]->name() : "";
  hosts.resize(std::min(hosts.size(), size));
  Gather<v1::Group>(
      hosts,
      [token, reply = std::move(reply)](absl::StatusOr<std::vector<v1::Group>> groups) {
        v1::ListGroupsResponse page;
        for (v1::Group& group : *groups) *page.add_groups() = std::move(group);
        page.set_next_page_token(token);
        reply(std::move(page));
      },
      [stale_for, now = runtime->WallTime()](const GroupMachine& machine) {
        v1::Group group = machine.Describe(now);
        if (stale_for) *group.mutable_stale_for() = core::ToDuration(*stale_for);
        return group;
      });
}

void Engine::Survey(const GroupFilter& visible, Reply<std::vector<GroupReport>> reply) {
  if (!parts_->Admit(reply)) return;
  Gather(parts_->directory.List("", SIZE_MAX, visible), std::move(reply),
         [cluster = parts_->context.cluster,
          now = parts_->runtime->WallTime()](const GroupMachine& machine) {
           GroupReport report{machine.Describe(now), machine.group().Reputation()};
           if (cluster == nullptr) return report;
           if (const auto stale_for = cluster->FollowedFor(machine.name())->appender().StaleFor()) {
             *report.group.mutable_stale_for() = core::ToDuration(*stale_for);
           }
           return report;
         });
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

void Engine::Handle(const v1::BackupRequest& /*request*/, Reply<v1::BackupResponse> reply) {
  if (!parts_->Admit(reply)) return;
  if (parts_->backing_up.exchange(true)) {
    return reply(absl::ResourceExhaustedError("a backup is under way, and the limit is one"));
  }
  parts_->runtime->Post(Lane::kBackup, [this, reply = std::move(reply)] {
    std::error_code ignored;
    const std::filesystem::path path =
        std::filesystem::absolute(parts_->Config()->backup_dir(), ignored) /
        absl::FormatTime("%Y%m%dT%H%M%E6SZ", absl::FromUnixNanos(parts_->runtime->WallTime()),
                         absl::UTCTimeZone());
    std::function<absl::Status(Database&)> complete;
    if (ClusterLog* cluster = parts_->context.cluster; cluster != nullptr) {
      complete = [cluster](Database& copy) { return cluster->CopyInto(copy); };
    }
    const absl::StatusOr<uint64_t> bytes = parts_->data->BackUp(path, complete);
    parts_->backing_up = false;
    if (!bytes.ok()) return reply(bytes.status());
    v1::BackupResponse response;
    response.set_path(path);
    response.set_size_bytes(*bytes);
    reply(std::move(response));
  });
}

}  // namespace fusion::server
