// Gives the groups that the configuration names their settings.

#ifndef SERVER_ENGINE_CONFIGURED_GROUPS_H_
#define SERVER_ENGINE_CONFIGURED_GROUPS_H_

#include "fusion/v1/daemon_config.pb.h"
#include "server/engine/group_directory.h"

namespace fusion::server {

// A daemon that starts waits for its cluster, and one that serves tells of the failure.
enum class WhenUnavailable { kRetry, kFail };

// Proposes the command, and blocks until it has applied. With kRetry it may apply twice.
absl::Status Commit(HostContext& context, GroupHost& host, const state::v1::Command& command,
                    WhenUnavailable when_unavailable);

// If any group cannot take its settings, it says why and changes none. It blocks.
absl::Status ConfigureGroups(const v1::DaemonConfig& config, GroupDirectory& directory,
                             HostContext& context, WhenUnavailable when_unavailable);

}  // namespace fusion::server

#endif  // SERVER_ENGINE_CONFIGURED_GROUPS_H_
