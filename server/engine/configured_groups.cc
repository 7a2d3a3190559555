#include "server/engine/configured_groups.h"

#include <google/protobuf/util/message_differencer.h>

#include <thread>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "fusion/state/v1/group.pb.h"
#include "server/engine/blocking.h"
#include "server/engine/peer_calls.h"

namespace fusion::server {
namespace {

// Whether the group's settings differ from `settings`. A copy of it tries them first.
absl::StatusOr<bool> WouldChange(const GroupMachine& machine, const v1::GroupSettings& settings) {
  if (!machine.exists()) return true;
  if (google::protobuf::util::MessageDifferencer::Equivalent(machine.group().given_settings(),
                                                             settings) &&
      machine.group().given_settings().ByteSizeLong() == settings.ByteSizeLong()) {
    return false;
  }
  FUSION_ASSIGN_OR_RETURN(const auto copy, core::Group::Load(machine.TakeSnapshot().state(), {}));
  FUSION_RETURN_IF_ERROR(copy->Reconfigure(settings));
  return true;
}

// Gives a group exactly these settings, and makes it if need be.
state::v1::Command ReplaceSettings(const v1::GroupSettings& settings) {
  state::v1::Command command;
  *command.mutable_create_with() = settings;
  *command.mutable_update()->mutable_settings() = settings;
  const google::protobuf::Descriptor& keys = *v1::GroupSettings::descriptor();
  for (int key = 0; key < keys.field_count(); ++key) {
    command.mutable_update()->add_clear(keys.field(key)->name());
  }
  return command;
}

}  // namespace

absl::Status ConfigureGroups(const v1::DaemonConfig& config, GroupDirectory& directory,
                             HostContext& context, WhenUnavailable when_unavailable) {
  std::vector<std::pair<GroupDirectory::Host, state::v1::Command>> changes;
  for (const auto& named : config.groups()) {
    if (!Follows(context.cluster, named.first)) continue;
    v1::GroupSettings settings = config.defaults();
    core::Overlay(named.second, &settings);
    const GroupDirectory::Host host = directory.FindOrAdd(named.first);
    const auto differs = Blocking<absl::StatusOr<bool>>(*context.runtime, [&](auto done) {
      host->Read([&, done](const GroupMachine& machine) { done(WouldChange(machine, settings)); });
    });
    FUSION_RETURN_IF_ERROR(
        core::WithContext(differs.status(), absl::StrCat("group ", core::Quoted(named.first))));
    if (*differs) changes.emplace_back(host, ReplaceSettings(settings));
  }
  for (const auto& [host, command] : changes) {
    FUSION_RETURN_IF_ERROR(Commit(context, *host, command, when_unavailable));
  }
  return absl::OkStatus();
}

absl::Status Commit(HostContext& context, GroupHost& host, const state::v1::Command& command,
                    WhenUnavailable when_unavailable) {
  while (true) {
    const Outcome outcome =
        Blocking<Outcome>(*context.runtime, [&](auto done) { host.Propose(command, 0, done); });
    if (context.cluster == nullptr || when_unavailable == WhenUnavailable::kFail ||
        !absl::IsUnavailable(outcome.status())) {
      return outcome.status();
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
  }
}

}  // namespace fusion::server
