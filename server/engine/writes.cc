// The requests that change a group: each is checked, and becomes a command.

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/settings.h"
#include "server/engine/parts.h"

namespace fusion::server {
namespace {

// A write's place in the queues, beyond its message.
constexpr int64_t kBytesPerQueuedWrite = 512;
// No group allows longer names. Its own limit is checked when the write applies.
constexpr size_t kLongestName = 4096;

// Replies with the outcome's message, or with an empty one for a command that gives none.
template <typename Response>
OnOutcome Answer(Reply<Response> reply) {
  return [reply = std::move(reply)](Outcome outcome) {
    if (!outcome.ok()) return reply(outcome.status());
    if constexpr (std::is_same_v<Response, v1::Group>) {
      reply(std::get<v1::Group>(*std::move(outcome)));
    } else {
      reply(Response());
    }
  };
}

template <typename Response>
void ProposeIfKnown(const GroupDirectory::Host& host, const std::string& group,
                    state::v1::Command&& command, Reply<Response> reply) {
  if (host == nullptr) return reply(NoSuchGroup(group));
  host->Propose(std::move(command), 0, Answer(std::move(reply)));
}

// Whether a write of `bytes` finds room. One write always does, however large.
absl::Status CheckQueue(int64_t queued, int64_t bytes, uint64_t limit, absl::string_view key) {
  if (queued == 0 || static_cast<uint64_t>(queued + bytes) <= limit) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("overloaded: ", queued, " bytes of writes wait, and ",
                                             key, " is ", limit, "; send it again later"));
}

}  // namespace

bool Engine::Parts::MemoryFull(const v1::DaemonConfig& config) const {
  return static_cast<uint64_t>(context.memory_bytes) >= config.limits().max_memory_bytes();
}

GroupDirectory::Host Engine::Parts::HostIfAny(const std::string& group) {
  // Another daemon may just have made it, and only the log can tell.
  const bool unsure = context.cluster != nullptr && !group.empty() && group.size() <= kLongestName;
  return unsure ? directory.FindOrAdd(group) : directory.Find(group);
}

absl::StatusOr<GroupDirectory::Host> Engine::Parts::HostForWrite(
    const std::string& group, const v1::GroupSettings& settings) {
  if (GroupDirectory::Host host = directory.Find(group); host != nullptr && host->exists()) {
    return host;
  }
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings resolved, core::ResolveSettings(settings));
  FUSION_RETURN_IF_ERROR(
      core::CheckName("the group's name", group, resolved.limits().max_name_bytes()));
  const auto config = Config();
  const auto refuse = [&](absl::string_view key, uint64_t limit) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "cannot make group ", core::Quoted(group), ": the daemon is at its ", key, " of ", limit));
  };
  const v1::DaemonLimits& limits = config->limits();
  if (MemoryFull(*config)) return refuse("limits.max_memory_bytes", limits.max_memory_bytes());
  GroupDirectory::Host host = directory.FindOrAdd(group, limits.max_groups());
  if (host == nullptr) return refuse("limits.max_groups", limits.max_groups());
  return host;
}

bool Engine::Parts::Ingest(v1::IngestRequest request, const v1::GroupSettings* suggested,
                           WhenFull when_full, Reply<v1::IngestResponse> reply) {
  if (!Admit(reply)) return true;
  if (!Follows(request.group())) {
    return PassOnIngest(request, suggested, when_full, std::move(reply));
  }
  const auto config = Config();
  state::v1::Command command;
  if (suggested != nullptr) {
    *command.mutable_create_with() = *suggested;
    core::Overlay(config->defaults(), command.mutable_create_with());
  } else {
    *command.mutable_create_with() = config->defaults();
  }
  command.set_memory_full(MemoryFull(*config));

  const absl::StatusOr<int> items = core::Group::CheckRequest(request, kLongestName);
  const auto host = items.ok() ? HostForWrite(request.group(), command.create_with())
                               : absl::StatusOr<GroupDirectory::Host>(items.status());
  if (!host.ok()) {
    reply(host.status());
    return true;
  }

  const int64_t bytes = request.ByteSizeLong() + kBytesPerQueuedWrite;
  absl::Status room =
      CheckQueue((*host)->queued_bytes(), bytes, config->limits().max_group_queue_bytes(),
                 "limits.max_group_queue_bytes");
  room.Update(CheckQueue(queued_bytes, bytes, config->limits().max_queue_bytes(),
                         "limits.max_queue_bytes"));
  if (!room.ok()) ++overloaded_writes;
  if (!room.ok() && when_full == WhenFull::kRefuse) {
    reply(room);
    return false;
  }

  (*host)->queued_bytes() += bytes;
  queued_bytes += bytes;
  *command.mutable_ingest() = std::move(request);
  (*host)->Propose(std::move(command), *items,
                   [this, host = host->get(), bytes, reply = std::move(reply)](Outcome outcome) {
                     host->queued_bytes() -= bytes;
                     queued_bytes -= bytes;
                     if (!outcome.ok()) return reply(outcome.status());
                     reply(std::get<v1::IngestResponse>(*std::move(outcome)));
                   });
  return room.ok();
}

bool Engine::Parts::PassOnIngest(const v1::IngestRequest& request,
                                 const v1::GroupSettings* suggested, WhenFull when_full,
                                 Reply<v1::IngestResponse> reply) {
  state::v1::Call call = CallOf(request, when_full == WhenFull::kTell ? kStreamedMethod : nullptr);
  if (suggested != nullptr) call.set_suggested(suggested->SerializeAsString());
  const int64_t bytes = call.request().size() + kBytesPerQueuedWrite;
  const absl::Status room = CheckQueue(queued_bytes, bytes, Config()->limits().max_queue_bytes(),
                                       "limits.max_queue_bytes");
  if (!room.ok()) ++overloaded_writes;
  if (!room.ok() && when_full == WhenFull::kRefuse) {
    reply(room);
    return false;
  }
  queued_bytes += bytes;
  PassOn(context.cluster->PartitionOf(request.group()), std::move(call),
         [this, bytes, done = Parsing(std::move(reply))](absl::StatusOr<std::string> body) {
           queued_bytes -= bytes;
           done(std::move(body));
         });
  return room.ok();
}

void Engine::Handle(v1::IngestRequest request, Reply<v1::IngestResponse> reply) {
  parts_->Ingest(std::move(request), nullptr, Parts::WhenFull::kRefuse, std::move(reply));
}

bool Engine::IngestStreamed(v1::IngestRequest request, Reply<v1::IngestResponse> reply) {
  return parts_->Ingest(std::move(request), nullptr, Parts::WhenFull::kTell, std::move(reply));
}

void Engine::IngestSuggesting(v1::IngestRequest request, const v1::GroupSettings& suggested,
                              Reply<v1::IngestResponse> reply) {
  parts_->Ingest(std::move(request), &suggested, Parts::WhenFull::kRefuse, std::move(reply));
}

void Engine::Handle(v1::CreateGroupRequest request, Reply<v1::Group> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  state::v1::Command command;
  command.mutable_create();
  *command.mutable_create_with() = parts_->Config()->defaults();
  core::Overlay(*request.mutable_settings(), command.mutable_create_with());
  const auto host = parts_->HostForWrite(request.group(), command.create_with());
  if (!host.ok()) return reply(host.status());
  (*host)->Propose(std::move(command), 0, Answer(std::move(reply)));
}

void Engine::Handle(v1::UpdateGroupRequest request, Reply<v1::Group> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  state::v1::Command command;
  command.mutable_update()->mutable_settings()->Swap(request.mutable_settings());
  command.mutable_update()->mutable_clear()->Swap(request.mutable_clear());
  ProposeIfKnown(parts_->HostIfAny(request.group()), request.group(), std::move(command),
                 std::move(reply));
}

void Engine::Handle(const v1::DeleteGroupRequest& request, Reply<v1::DeleteGroupResponse> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  state::v1::Command command;
  command.mutable_delete_();
  ProposeIfKnown(parts_->HostIfAny(request.group()), request.group(), std::move(command),
                 std::move(reply));
}

void Engine::Handle(v1::ResetSensorRequest request, Reply<v1::ResetSensorResponse> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  state::v1::Command command;
  command.set_reset_sensor(std::move(*request.mutable_sensor()));
  ProposeIfKnown(parts_->HostIfAny(request.group()), request.group(), std::move(command),
                 std::move(reply));
}

void Engine::Handle(v1::RemoveSensorRequest request, Reply<v1::RemoveSensorResponse> reply) {
  if (!parts_->AdmitHere(request, reply)) return;
  state::v1::Command command;
  command.set_remove_sensor(std::move(*request.mutable_sensor()));
  ProposeIfKnown(parts_->HostIfAny(request.group()), request.group(), std::move(command),
                 std::move(reply));
}

}  // namespace fusion::server
