#include "client/ctl/writing.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/replay/remote.h"
#include "client/table/figures.h"
#include "config/set_key.h"
#include "config/yaml.h"
#include "core/model/errors.h"

namespace fusion::ctl {

void AddWriteFlags(CLI::App& command, WriteFlags& flags) {
  AddSettingFlags(command, flags.assignments);
  command
      .add_option("--label-delay", flags.feed.label_delay,
                  "Hand each label over this many steps late (default: 0)")
      ->check(CLI::Range(0, 9'000'000).description(""))
      ->type_name("N");
  command.add_option("--group", flags.group, "Write to this group of a daemon")->type_name("NAME");
  command
      .add_option("--batch-size", flags.feed.batch, "The most rows in a request (default: 1000)")
      ->check(CLI::Range(1, 1'000'000'000).description(""))
      ->type_name("N");
  AddConnectFlags(command, flags.connect);
}

absl::StatusOr<std::unique_ptr<replay::Destination>> OpenRemote(const WriteFlags& flags,
                                                                const v1::GroupSettings& settings) {
  if (flags.group.empty()) return UsageError("--server needs --group, to name the group");
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(auto destination,
                          FromFlags(replay::Remote(client, flags.group, settings)));
  const v1::GroupSettings& in_force = destination->start().settings();
  for (const std::string& assignment : flags.assignments) {
    v1::GroupSettings asked = in_force;
    FUSION_RETURN_IF_ERROR(config::SetKey(assignment, &asked));
    if (config::ToYaml(asked) == config::ToYaml(in_force)) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("group ", core::Quoted(flags.group), " is there already, and does not have ",
                     assignment, "; change it with `fusionctl update`, or name a new group"));
  }
  // Fusing a covariate as a sensor would spoil the group. Others that it has do no harm.
  for (const std::string& name : settings.fusion().covariates()) {
    if (std::ranges::count(in_force.fusion().covariates(), name) > 0) continue;
    return absl::FailedPreconditionError(absl::StrCat(
        "group ", core::Quoted(flags.group), " is there already, and ", core::Quoted(name),
        " is not among its fusion.covariates; change it with `fusionctl update`, or name a new "
        "group"));
  }
  return destination;
}

absl::Status CheckRefusals(const replay::Refusals& refusals) {
  if (refusals.spare_labels > 0) {
    Tell(absl::StrCat(table::Counted(refusals.spare_labels, "label"),
                      " had no step with a decision to score, or came second."));
  }
  if (refusals.examples.empty()) return absl::OkStatus();
  std::string message = absl::StrCat("the group refused ",
                                     table::Counted(refusals.count - refusals.spare_labels, "item"),
                                     " and kept the rest. For example:");
  for (const v1::Refusal& refusal : refusals.examples) {
    absl::StrAppend(&message, "\n  ", refusal.message());
  }
  return absl::FailedPreconditionError(message);
}

}  // namespace fusion::ctl
