// The command that corrects or retracts labels.

#include <cmath>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/table/figures.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

struct LabelFlags : GroupFlags {
  core::Nanos at = 0;
  core::Nanos until = 0;
  std::optional<double> value;
  bool retract = false;
  bool mean = false;
};

void DeclareCorrectLabel(CLI::App& command, LabelFlags& flags) {
  AddTimeFlag(command, "--at", flags.at, "The time of the label's step, or the start of a range");
  command.get_option("--at")->required();
  AddTimeFlag(command, "--until", flags.until, "All steps before this time or age");
  CLI::Option* value =
      command.add_option("--value", flags.value, "What the label should be")->type_name("NUMBER");
  command.add_flag("--mean", flags.mean, "The value is the mean over the range")
      ->needs(value, "--until");
  command.add_flag("--retract", flags.retract, "Leave the steps without a label")->excludes(value);
  AddGroupFlags(command, flags);
}

absl::Status RunCorrectLabel(const LabelFlags& flags) {
  if (!flags.retract && !std::isfinite(flags.value.value_or(core::kMissing))) {
    return UsageError("pass --value with a number, or --retract");
  }
  if (flags.at == 0) return UsageError("--at takes a time after 1970");
  v1::IngestRequest request;
  request.set_group(flags.group);
  v1::Label& label = *request.add_labels();
  label.set_replace(true);
  label.set_time_ns(flags.at);
  label.set_end_time_ns(flags.until);
  label.set_mean(flags.mean);
  if (flags.value) label.set_value(*flags.value);

  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  // A write would make a group out of a misspelt name.
  FUSION_RETURN_IF_ERROR(client.GetGroup(flags.group).status());
  FUSION_ASSIGN_OR_RETURN(const v1::IngestResponse reply, client.Ingest(request));
  if (flags.json) FUSION_RETURN_IF_ERROR(PrintJson(reply));
  if (!reply.refusals().empty()) return absl::FailedPreconditionError(reply.refusals(0).message());
  if (flags.json) return absl::OkStatus();
  if (reply.corrected_labels() > 0) {
    Tell(absl::StrCat(flags.retract ? "Retracted " : "Corrected ",
                      table::Counted(reply.corrected_labels(), "label"), " in group ",
                      core::Quoted(flags.group)));
  } else {
    Tell(flags.retract ? "Withdrew a label that still waited for its step"
                       : "The label stands, and no other had to be undone");
  }
  return absl::OkStatus();
}

}  // namespace

void AddLabelCommand(Commands& commands) {
  commands.Add({"correct-label",
                "Replace or retract labels, and undo what the old ones taught",
                {"fusionctl correct-label lab --at 2024-05-01T12:00:00Z --value 21.4",
                 "fusionctl correct-label lab --at 2024-05-01 --until 2024-05-02 --retract"}},
               DeclareCorrectLabel, RunCorrectLabel);
}

}  // namespace fusion::ctl
