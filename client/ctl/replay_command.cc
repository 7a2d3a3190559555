#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/advice/advice.h"
#include "client/ctl/command.h"
#include "client/ctl/csv.h"
#include "client/ctl/flags.h"
#include "client/ctl/models.h"
#include "client/ctl/output.h"
#include "client/ctl/progress.h"
#include "client/ctl/table_flags.h"
#include "client/ctl/views.h"
#include "client/ctl/window.h"
#include "client/ctl/writing.h"
#include "client/replay/in_process.h"
#include "client/report/report.h"
#include "client/table/figures.h"
#include "config/json.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::ctl {
namespace {

struct ReplayFlags {
  std::string file;
  table::ReadOptions read;
  WriteFlags write;
  std::string summary;
  std::string report;
  bool reasons = false;
  std::string model;
  std::string save_model;
};

void DeclareReplay(CLI::App& command, ReplayFlags& flags) {
  command.add_option("FILE", flags.file, "A table of readings; - is standard input")
      ->required()
      ->type_name("");
  command.add_option("--report", flags.report, "Write a page with the verdict and charts")
      ->type_name("FILE.html");
  command.add_option("--summary", flags.summary, "Write the reputations and the scorecard")
      ->type_name("FILE.json");
  command.add_flag("--reasons", flags.reasons, "Add why each degraded decision is so to the CSV");
  command.add_option("--model", flags.model, "Start from what this model has learned")
      ->type_name("FILE");
  command.add_option("--save-model", flags.save_model, "Write all that was learned, as a model")
      ->type_name("FILE");
  AddTableFlags(command, flags.read);
  AddWriteFlags(command, flags.write);
  const auto take_period = [&flags](const std::string& text) {
    flags.write.feed.label_mean = config::ParseDuration(text).value_or(0);
    if (flags.write.feed.label_mean > 0) return;
    throw CLI::ValidationError("--label-mean", "takes a length of time, such as 1h or 1d");
  };
  command
      .add_option_function<std::string>("--label-mean", take_period,
                                        "Each label is the mean over a period of this length")
      ->type_name("DURATION");
}

absl::Status CheckOutputs(const ReplayFlags& flags) {
  for (const std::string& path : {flags.summary, flags.report, flags.save_model}) {
    if (path.empty()) continue;
    if (std::error_code missing; std::filesystem::equivalent(path, flags.file, missing)) {
      return UsageError(absl::StrCat(path, " is the table itself, which would be overwritten"));
    }
    FUSION_RETURN_IF_ERROR(CheckWritable(path));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<replay::Destination>> OpenDestination(const WriteFlags& flags,
                                                                     v1::GroupSettings settings,
                                                                     const table::Outline& outline,
                                                                     int64_t rows_per_check,
                                                                     const ModelFile& model) {
  if (flags.remote()) return OpenRemote(flags, settings);
  // There is no history to fall back on, so steps that await late labels get all the room there is.
  constexpr uint64_t kMostMemory = uint64_t{1536} << 20;
  if (settings.labels().has_pending_steps() && !settings.limits().has_max_memory_bytes()) {
    settings.mutable_limits()->set_max_memory_bytes(kMostMemory);
  }
  return FromFlags(replay::InProcess(settings, /*arrival=*/outline.last_time + outline.step,
                                     rows_per_check, model.content));
}

// A report tells of faults that passed, too. A daemon is not asked for them so often.
int64_t RowsPerCheck(const ReplayFlags& flags, const table::Outline& outline) {
  constexpr int64_t kChecks = 500;
  return flags.report.empty() || flags.write.remote() ? 0 : outline.rows / kChecks + 1;
}

// Prints the decisions as they come, and shows them to `overview` if there is one.
absl::StatusOr<replay::Outcome> Fuse(const table::Table& table, replay::FeedOptions options,
                                     bool reasons, replay::Destination* destination,
                                     report::Overview* overview) {
  const table::Outline& outline = table.outline();
  const DecisionCsv csv(destination->start().settings(), reasons, outline.dated);
  FUSION_RETURN_IF_ERROR(Print(csv.Header() + "\n"));
  Progress progress(/*prints_data=*/true);
  destination->set_on_decisions([&](std::span<const core::Decision> decisions) {
    std::string rows;
    for (const core::Decision& decision : decisions) {
      csv.AppendRow(decision, &rows);
      rows += '\n';
      if (overview != nullptr) overview->AddDecision(decision);
    }
    progress.Show(static_cast<double>(decisions.back().time - outline.first_time) /
                  static_cast<double>(outline.last_time - outline.first_time + 1));
    return Print(rows);
  });
  FUSION_RETURN_IF_ERROR(replay::FeedTable(table, options, destination));
  return destination->Finish();
}

// The members of `fusionctl reputation --json`, and then the group and its selection.
std::string SummaryJson(const replay::Outcome& outcome) {
  std::string json = config::ToJson(outcome.reputation);
  json.pop_back();
  return absl::StrCat(json, ",\"group\":", config::ToJson(outcome.group),
                      ",\"selection\":", config::ToJson(outcome.selection), "}\n");
}

void TellOutcome(const v1::Group& start, const replay::Outcome& outcome, bool inferred_kind) {
  const v1::GroupSettings& settings = outcome.group.settings();
  Tell(absl::StrCat(
      "Fused ", table::Counted(static_cast<int64_t>(outcome.group.steps() - start.steps()), "step"),
      " of ", config::DurationText(core::ToNanos(settings.step())), " as a ",
      config::EnumWord(settings.kind()),
      inferred_kind ? ", since every label is 0 or 1 (see --kind)." : "."));
  for (const auto& [reason, count] : outcome.degraded) {
    Tell(absl::StrCat(table::Counted(count, "decision"), count == 1 ? " is" : " are",
                      " degraded, since ", table::ReasonText(reason), " (see --reasons)."));
  }
  Tell(ScorecardText(outcome.group.scorecard()) + ReferenceText(outcome.reputation.reference()) +
       FaultsText(outcome.reputation) + DoubtsText(outcome.reputation) +
       CovariateFaultsText(outcome.reputation));
}

// The group's own selection has seen only its last window. This one reads about 8 MiB of values.
absl::StatusOr<v1::Selection> SelectForReport(const table::Table& table,
                                              const v1::GroupSettings& settings) {
  constexpr size_t kMostValues = size_t{1} << 20;
  constexpr size_t kMostSteps = 100'000;
  const size_t steps =
      std::max<size_t>(settings.selection().window_steps(),
                       std::min(kMostValues / table.outline().sensors.size(), kMostSteps));
  FUSION_ASSIGN_OR_RETURN(Window window, ReadWindow(table, steps));
  core::SelectionInput input{.sensors = std::move(window.sensors),
                             .settings = settings.selection(),
                             .seed = settings.seed(),
                             .must_answer = true};
  input.settings.set_window_steps(steps);
  FUSION_ASSIGN_OR_RETURN(v1::Selection selection, core::SelectSensors(input, /*cancel=*/false));
  selection.set_group_steps(window.table_steps);
  return selection;
}

absl::Status WriteReport(const ReplayFlags& flags, const report::Run& run,
                         const table::Table& table, const report::Overview& overview,
                         replay::Outcome outcome) {
  if (const v1::GroupSettings& in_force = outcome.group.settings();
      in_force.selection().enabled()) {
    FUSION_ASSIGN_OR_RETURN(outcome.selection, SelectForReport(table, in_force));
  }
  FUSION_ASSIGN_OR_RETURN(const std::string page, report::Render(run, table, overview, outcome));
  FUSION_RETURN_IF_ERROR(WriteFile(flags.report, page));
  Tell("Wrote " + flags.report);
  return absl::OkStatus();
}

// Empty without --model.
absl::StatusOr<ModelFile> StartingModel(const ReplayFlags& flags) {
  if (flags.model.empty()) return ModelFile();
  if (!flags.write.remote()) return ReadModelFile(flags.model);
  return UsageError(
      "--model is for a run without a daemon; give a daemon's group its model with `fusionctl "
      "import`");
}

absl::Status RunReplay(const ReplayFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings asked, ReadSettings(flags.write.assignments));
  FUSION_ASSIGN_OR_RETURN(const ModelFile model, StartingModel(flags));
  const v1::GroupSettings given = SettingsForReplay(model, asked);
  FUSION_RETURN_IF_ERROR(CheckOutputs(flags));
  FUSION_ASSIGN_OR_RETURN(table::Table table, OpenTable(flags.file, flags.read, given));
  if (flags.write.feed.label_mean > 0 && table.outline().label.empty()) {
    return UsageError("--label-mean needs labels; name their column with --label");
  }
  const v1::GroupSettings settings =
      replay::InferSettings(table.outline(), flags.write.feed, given);
  const int64_t rows_per_check = RowsPerCheck(flags, table.outline());
  replay::FeedOptions feed = flags.write.feed;
  if (rows_per_check > 0 && rows_per_check < feed.batch) {
    feed.batch = static_cast<int>(rows_per_check);
  }
  FUSION_ASSIGN_OR_RETURN(
      const auto destination,
      OpenDestination(flags.write, settings, table.outline(), rows_per_check, model));
  if (!flags.model.empty()) TellKnownSensors(model, table.outline().sensors);
  const v1::GroupSettings& in_force = destination->start().settings();
  table.set_step(core::ToNanos(in_force.step()));
  FUSION_ASSIGN_OR_RETURN(const std::vector<std::string> advice,
                          advice::Advise(table, in_force, feed.label_mean));
  for (const std::string& sentence : advice) Tell("  warning: " + sentence);

  std::optional<report::Overview> overview;
  if (!flags.report.empty()) {
    FUSION_ASSIGN_OR_RETURN(overview, report::Overview::Of(table, in_force.fusion().period()));
  }
  FUSION_ASSIGN_OR_RETURN(
      const replay::Outcome outcome,
      Fuse(table, feed, flags.reasons, destination.get(), overview ? &*overview : nullptr));
  FUSION_RETURN_IF_ERROR(FlushOutput());
  TellOutcome(destination->start(), outcome,
              !given.has_kind() && settings.has_kind() && settings.kind() == in_force.kind());

  if (!flags.summary.empty()) {
    FUSION_RETURN_IF_ERROR(WriteFile(flags.summary, SummaryJson(outcome)));
  }
  if (!flags.save_model.empty()) {
    FUSION_ASSIGN_OR_RETURN(const std::string learned, destination->ExportModel());
    FUSION_RETURN_IF_ERROR(WriteFile(flags.save_model, learned));
    Tell("Wrote " + flags.save_model);
  }
  if (overview) {
    const report::Run run{flags.file,
                          flags.write.group,
                          feed,
                          settings,
                          /*carried_on=*/destination->start().steps() > 0,
                          advice};
    FUSION_RETURN_IF_ERROR(WriteReport(flags, run, table, *overview, outcome));
  }
  return CheckRefusals(outcome.refusals);
}

}  // namespace

void AddReplayCommand(Commands& commands) {
  commands.Add({"replay",
                "Fuse a table, here or in a daemon, and print a row for each step",
                {"fusionctl replay export.csv --report report.html > fused.csv",
                 "fusionctl replay air.csv --label reference --label-delay 24 --missing -200",
                 "fusionctl replay dust.csv --covariates humidity,temperature --label-mean 1d",
                 "fusionctl replay export.csv --server 127.0.0.1:7878 --group lab"}},
               DeclareReplay, RunReplay);
}

}  // namespace fusion::ctl
