// fusionctl explain: why a step of a live group has its value.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/ctl/text_table.h"
#include "client/ctl/views.h"
#include "client/table/figures.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

struct ExplainFlags : GroupFlags {
  core::Nanos at = 0;
};

void DeclareExplain(CLI::App& command, ExplainFlags& flags) {
  AddTimeFlag(command, "--at", flags.at, "Explain the last step at or before this time or age");
  AddGroupFlags(command, flags);
}

// Of a sensor or an expert.
std::string WeightText(const auto& part) {
  return part.has_weight() ? absl::StrFormat("%.1f%%", 100 * part.weight()) : "-";
}

std::string ExplainedInputsText(const v1::Explanation& explanation) {
  TextTable table;
  table.AddRow({"SENSOR", "READING", "CORRECTED", "WEIGHT", "USED"});
  for (const v1::ExplainedSensor& sensor : explanation.sensors()) {
    table.AddRow({sensor.name(), table::Figure(sensor.reading(), sensor.has_reading()),
                  table::Figure(sensor.corrected(), sensor.has_corrected()), WeightText(sensor),
                  sensor.used() ? "yes" : "no: " + sensor.reason()});
  }
  for (const v1::ExplainedCovariate& covariate : explanation.covariates()) {
    table.AddRow({covariate.name(), table::Figure(covariate.reading(), covariate.has_reading()),
                  "-", "-", "as a covariate"});
  }
  return "\n" + table.Render();
}

std::string ExplainedExpertsText(const v1::Explanation& explanation) {
  TextTable table;
  table.AddRow({"LEADING EXPERT", "VALUE", "WEIGHT", "WHAT IT IS"});
  for (const v1::ExplainedExpert& expert : explanation.experts()) {
    table.AddRow({expert.name(), table::Figure(expert.value(), expert.has_value()),
                  WeightText(expert), expert.description()});
  }
  return explanation.experts().empty() ? "" : "\n" + table.Render();
}

std::string ExplanationText(const v1::Explanation& explanation, v1::Kind kind) {
  std::string text = absl::StrCat(DecisionText(explanation.decision(), kind), "\n",
                                  Printable(explanation.summary()));
  if (explanation.has_label()) {
    absl::StrAppend(&text, " Its label is ", table::Figure(explanation.label()), ".");
  }
  absl::StrAppend(&text, "\n", ExplainedInputsText(explanation), ExplainedExpertsText(explanation));
  for (const std::string& note : explanation.notes()) {
    absl::StrAppend(&text, "\n", Printable(note), "\n");
  }
  return text;
}

absl::Status RunExplain(const ExplainFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Explanation explanation,
                          client.ExplainDecision(flags.group, flags.at));
  if (flags.json) return PrintJson(explanation);
  FUSION_ASSIGN_OR_RETURN(const v1::Group group, client.GetGroup(flags.group));
  return Print(ExplanationText(explanation, group.settings().kind()));
}

}  // namespace

void AddExplainCommand(Commands& commands) {
  commands.Add(
      {"explain",
       "Show why a step has its value: each sensor's part, and what the experts said",
       {"fusionctl explain lab", "fusionctl explain lab --at 2024-05-01T12:00:00Z --json"}},
      DeclareExplain, RunExplain);
}

}  // namespace fusion::ctl
