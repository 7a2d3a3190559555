#include "server/engine/configured_groups.h"

#include <google/protobuf/util/message_differencer.h>
#include <spdlog/spdlog.h>

#include <optional>
#include <thread>

#include "absl/strings/str_cat.h"
#include "core/model/covariates.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "fusion/state/v1/group.pb.h"
#include "server/engine/blocking.h"
#include "server/engine/changed_keys.h"
#include "server/engine/peer_calls.h"

namespace fusion::server {
namespace {

struct SettingsChange {
  v1::GroupSettings settings;
  // For the log. Empty for a new group.
  std::string description;
};

// What `configured` would change, if anything. A copy of the group tries it first.
absl::StatusOr<std::optional<SettingsChange>> PlanChange(const GroupMachine& machine,
                                                         const v1::GroupSettings& configured) {
  if (!machine.exists()) return SettingsChange{configured, ""};
  v1::GroupSettings settings = machine.suggested();
  core::Overlay(configured, &settings);
  for (const std::string& name : machine.suggested().fusion().covariates()) {
    if (!core::IsCovariate(settings, name)) settings.mutable_fusion()->add_covariates(name);
  }
  const v1::GroupSettings& given = machine.group().given_settings();
  if (google::protobuf::util::MessageDifferencer::Equivalent(given, settings) &&
      given.ByteSizeLong() == settings.ByteSizeLong()) {
    return std::nullopt;
  }
  FUSION_ASSIGN_OR_RETURN(const auto copy, core::Group::Load(machine.TakeSnapshot().state(), {}));
  if (absl::Status refusal = copy->Reconfigure(settings); !refusal.ok()) {
    return absl::InvalidArgumentError(refusal.message());
  }
  return SettingsChange{settings, DescribeChanges(machine.group().settings(), copy->settings())};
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
  std::vector<std::pair<GroupDirectory::Host, SettingsChange>> changes;
  for (const auto& named : config.groups()) {
    if (!Follows(context.cluster, named.first)) continue;
    v1::GroupSettings settings = config.defaults();
    core::Overlay(named.second, &settings);
    const GroupDirectory::Host host = directory.FindOrAdd(named.first);
    const auto change =
        Blocking<absl::StatusOr<std::optional<SettingsChange>>>(*context.runtime, [&](auto done) {
          host->Read(
              [&, done](const GroupMachine& machine) { done(PlanChange(machine, settings)); });
        });
    FUSION_RETURN_IF_ERROR(
        core::WithContext(change.status(), absl::StrCat("group ", core::Quoted(named.first))));
    if (const std::optional<SettingsChange>& planned = *change) {
      changes.emplace_back(host, *planned);
    }
  }
  for (const auto& [host, change] : changes) {
    FUSION_RETURN_IF_ERROR(
        Commit(context, *host, ReplaceSettings(change.settings), when_unavailable));
    if (change.description.empty()) continue;
    spdlog::info("the configuration changed group {}: {}", core::Quoted(host->name()),
                 change.description);
  }
  return absl::OkStatus();
}

absl::Status Commit(HostContext& context, GroupHost& host, const state::v1::Command& command,
                    WhenUnavailable when_unavailable) {
  while (true) {
    const Outcome outcome = Blocking<Outcome>(
        *context.runtime, [&](auto done) { host.Propose(state::v1::Command(command), 0, done); });
    if (context.cluster == nullptr || when_unavailable == WhenUnavailable::kFail ||
        !absl::IsUnavailable(outcome.status())) {
      return outcome.status();
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
  }
}

}  // namespace fusion::server
