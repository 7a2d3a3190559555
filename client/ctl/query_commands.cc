// The commands that show how groups stand now.

#include <vector>

#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/ctl/views.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

absl::Status RunStatus(const GroupFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Group group, client.GetGroup(flags.group));
  return flags.json ? PrintJson(group) : Print(StatusText(group));
}

absl::Status RunReputation(const GroupFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Reputation reputation, client.GetReputation(flags.group));
  return flags.json ? PrintJson(reputation) : Print(ReputationText(reputation));
}

absl::Status RunGroups(const DaemonFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const std::vector<v1::Group> groups, client.AllGroups());
  if (!flags.json) return Print(GroupsText(groups));
  v1::ListGroupsResponse all;
  all.mutable_groups()->Add(groups.begin(), groups.end());
  return PrintJson(all);
}

}  // namespace

void AddQueryCommands(Commands& commands) {
  commands.Add({"groups", "List a daemon's groups", {"fusionctl groups --server 10.0.0.5:7878"}},
               AddDaemonFlags, RunGroups);
  commands.Add({"status",
                "Show a group's newest decision, its counters and its scorecard",
                {"fusionctl status lab", "fusionctl status lab --json"}},
               AddGroupFlags, RunStatus);
  commands.Add({"reputation",
                "Show how far a group trusts each of its sensors",
                {"fusionctl reputation lab", "fusionctl reputation lab --json"}},
               AddGroupFlags, RunReputation);
}

}  // namespace fusion::ctl
