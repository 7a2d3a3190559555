#include "server/engine/group_writer.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model_file.h"
#include "core/settings.h"
#include "server/engine/peer_calls.h"

namespace fusion::server {
namespace {

// A write's place in the queues, beyond its message.
constexpr int64_t kBytesPerQueuedWrite = 512;

// Whether a write of `bytes` finds room. One write always does, however large.
absl::Status CheckQueue(int64_t queued, int64_t bytes, uint64_t limit, absl::string_view key) {
  if (queued == 0 || static_cast<uint64_t>(queued + bytes) <= limit) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("overloaded: ", queued, " bytes of writes wait, and ",
                                             key, " is ", limit, "; send it again later"));
}

bool HasOnlyStaleMarkers(const v1::IngestRequest& request) {
  return request.labels().empty() &&
         std::ranges::all_of(request.readings(), [](const v1::Reading& reading) {
           return std::isnan(reading.value());
         });
}

}  // namespace

GroupDirectory::Host GroupWriter::HostIfAny(const std::string& group) {
  // Another daemon may just have made it, and only the log can tell.
  const bool unsure =
      context_.cluster != nullptr && !group.empty() && group.size() <= core::kLongestName;
  return unsure ? directory_.FindOrAdd(group) : directory_.Find(group);
}

absl::StatusOr<GroupDirectory::Host> GroupWriter::HostForWrite(const std::string& group,
                                                               const v1::GroupSettings& settings) {
  if (GroupDirectory::Host host = directory_.Find(group); host != nullptr && host->exists()) {
    return host;
  }
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings resolved, core::ResolveSettings(settings));
  FUSION_RETURN_IF_ERROR(
      core::CheckName("the group's name", group, resolved.limits().max_name_bytes()));
  const uint32_t limit = config_.Get()->limits().max_groups();
  if (GroupDirectory::Host host = directory_.FindOrAdd(group, limit)) return host;
  return absl::ResourceExhaustedError(absl::StrCat("cannot make group ", core::Quoted(group),
                                                   ": the daemon is at its limits.max_groups of ",
                                                   limit));
}

bool GroupWriter::Ingest(v1::IngestRequest request, SampleOrigin* origin, WhenFull when_full,
                         Reply<v1::IngestResponse> reply) {
  if (!Follows(context_.cluster, request.group())) {
    return PassOnIngest(request, origin, when_full, std::move(reply));
  }
  const auto config = config_.Get();
  state::v1::Command command;
  if (origin != nullptr) {
    *command.mutable_create_with() = *command.mutable_suggested() = std::move(origin->suggested);
    *command.mutable_series() = std::move(origin->series);
    core::Overlay(config->defaults(), command.mutable_create_with());
  } else {
    *command.mutable_create_with() = config->defaults();
  }

  const absl::StatusOr<int> items = core::Group::CheckRequest(request, core::kLongestName);
  absl::StatusOr<GroupDirectory::Host> host;
  if (!items.ok()) {
    host = items.status();
  } else if (origin != nullptr && HasOnlyStaleMarkers(request)) {
    command.clear_create_with();
    host = HostIfAny(request.group());
    if (*host == nullptr) host = NoSuchGroup(request.group());
  } else {
    host = HostForWrite(request.group(), command.create_with());
  }
  if (!host.ok()) {
    reply(host.status());
    return true;
  }

  const int64_t bytes =
      request.ByteSizeLong() + command.series().ByteSizeLong() + kBytesPerQueuedWrite;
  absl::Status room =
      CheckQueue((*host)->queued_bytes(), bytes, config->limits().max_group_queue_bytes(),
                 "limits.max_group_queue_bytes");
  room.Update(CheckQueue(queued_bytes_, bytes, config->limits().max_queue_bytes(),
                         "limits.max_queue_bytes"));
  if (!room.ok()) ++overloaded_writes_;
  if (!room.ok() && when_full == WhenFull::kRefuse) {
    reply(room);
    return false;
  }

  (*host)->queued_bytes() += bytes;
  queued_bytes_ += bytes;
  *command.mutable_ingest() = std::move(request);
  (*host)->Propose(std::move(command), *items,
                   [this, host = host->get(), bytes, reply = std::move(reply)](Outcome outcome) {
                     host->queued_bytes() -= bytes;
                     queued_bytes_ -= bytes;
                     if (!outcome.ok()) return reply(outcome.status());
                     reply(std::get<v1::IngestResponse>(*std::move(outcome)));
                   });
  return room.ok();
}

bool GroupWriter::PassOnIngest(const v1::IngestRequest& request, SampleOrigin* origin,
                               WhenFull when_full, Reply<v1::IngestResponse> reply) {
  state::v1::Call call = CallOf(request, when_full == WhenFull::kTell ? kStreamedMethod : nullptr);
  if (origin != nullptr) {
    call.set_suggested(origin->suggested.SerializeAsString());
    call.set_series(origin->series.SerializeAsString());
  }
  const int64_t bytes = call.request().size() + kBytesPerQueuedWrite;
  const absl::Status room = CheckQueue(
      queued_bytes_, bytes, config_.Get()->limits().max_queue_bytes(), "limits.max_queue_bytes");
  if (!room.ok()) ++overloaded_writes_;
  if (!room.ok() && when_full == WhenFull::kRefuse) {
    reply(room);
    return false;
  }
  queued_bytes_ += bytes;
  PassOn(*context_.cluster, context_.cluster->PartitionOf(request.group()), std::move(call),
         [this, bytes, done = Parsing(std::move(reply))](absl::StatusOr<std::string> body) {
           queued_bytes_ -= bytes;
           done(std::move(body));
         });
  return room.ok();
}

void GroupWriter::Import(const v1::ImportModelRequest& request, Reply<v1::Group> reply) {
  const auto own = core::SettingsForModel(request.model(), {});
  if (!own.ok()) return reply(own.status());
  state::v1::Command command;
  *command.mutable_suggested() = *own;
  *command.mutable_create_with() = config_.Get()->defaults();
  command.mutable_create_with()->clear_fusion();
  core::Overlay(*own, command.mutable_create_with());
  command.set_import_model(request.model());
  const auto host = HostForWrite(request.group(), command.create_with());
  if (!host.ok()) return reply(host.status());
  (*host)->Propose(std::move(command), 0, Answer(std::move(reply)));
}

void GroupWriter::Create(const v1::CreateGroupRequest& request, Reply<v1::Group> reply) {
  state::v1::Command command;
  command.mutable_create();
  *command.mutable_create_with() = config_.Get()->defaults();
  core::Overlay(request.settings(), command.mutable_create_with());
  const auto host = HostForWrite(request.group(), command.create_with());
  if (!host.ok()) return reply(host.status());
  (*host)->Propose(std::move(command), 0, Answer(std::move(reply)));
}

}  // namespace fusion::server
