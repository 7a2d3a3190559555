// The commands that show how groups stand now, and what has happened to them.

#include <vector>

#include "absl/strings/str_cat.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/ctl/views.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

struct EventFlags : GroupFlags {
  core::Nanos since = 0;
  core::Nanos until = 0;
};

void DeclareEvents(CLI::App& command, EventFlags& flags) {
  AddTimeFlag(command, "--since", flags.since, "Only events from this time or age on");
  AddTimeFlag(command, "--until", flags.until, "Only events before this time or age");
  AddGroupFlags(command, flags);
}

absl::Status RunEvents(const EventFlags& flags) {
  v1::ListEventsRequest request;
  request.set_group(flags.group);
  request.set_start_time_ns(flags.since);
  request.set_end_time_ns(flags.until);
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::ListEventsResponse events, client.ListEvents(request));
  if (flags.json) return PrintJson(events);
  if (events.forgotten() > 0) {
    Tell(absl::StrCat("The group has let ", events.forgotten(), " of its older events go."));
  }
  return Print(EventsText(events));
}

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
  commands.Add({"events",
                "Show what has happened to a group: states, modes, selections and commands",
                {"fusionctl events lab", "fusionctl events lab --since 1d --json"}},
               DeclareEvents, RunEvents);
}

}  // namespace fusion::ctl
