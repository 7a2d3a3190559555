#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/advice/advice.h"
#include "client/ctl/command.h"
#include "client/ctl/corrected_file.h"
#include "client/ctl/csv.h"
#include "client/ctl/flags.h"
#include "client/ctl/models.h"
#include "client/ctl/output.h"
#include "client/ctl/progress.h"
#include "client/ctl/report_writer.h"
#include "client/ctl/table_flags.h"
#include "client/ctl/views.h"
#include "client/ctl/writing.h"
#include "client/replay/hold_out.h"
#include "client/replay/in_process.h"
#include "client/table/figures.h"
#include "config/json.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/standing.h"
#include "core/model/time.h"

namespace fusion::ctl {
namespace {

struct ReplayFlags {
  std::string file;
  table::ReadOptions read;
  WriteFlags write;
  std::string summary;
  std::string report;
  std::string corrected;
  // 0 if every label is learned.
  double train_share = 0;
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
  command.add_option("--corrected", flags.corrected, "Write each sensor's corrected readings")
      ->type_name("FILE.csv");
  const auto take_share = [&share = flags.train_share](const std::string& text) {
    if (absl::SimpleAtod(text, &share) && share > 0 && share < 1) return;
    throw CLI::ValidationError("--train-share", "takes a share between 0 and 1, such as 0.25");
  };
  command
      .add_option_function<std::string>("--train-share", take_share,
                                        "Learn from this first share of the rows; score the rest")
      ->type_name("SHARE");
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
  for (const std::string& path : {flags.summary, flags.report, flags.corrected, flags.save_model}) {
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

// Turns --train-share into the setting that it stands for, as if the flags had given that.
absl::Status HoldOutLabels(const table::Table& table, double share, WriteFlags* flags,
                           v1::GroupSettings* settings) {
  FUSION_ASSIGN_OR_RETURN(const replay::HoldOut hold_out,
                          replay::HoldOutAfter(table, share, replay::Among::kAllSteps));
  if (hold_out.learned == 0 || hold_out.scored == 0) {
    return UsageError(absl::StrCat("--train-share ", share, " leaves ",
                                   table::Counted(hold_out.learned, "label"), " to learn from and ",
                                   hold_out.scored, " to score, and needs some of each"));
  }
  settings->mutable_labels()->set_hold_out_from_ns(hold_out.from);
  flags->assignments.push_back(absl::StrCat("labels.hold_out_from_ns=", hold_out.from));
  return absl::OkStatus();
}

// Prompt labels say little about a time without them. So this fuses the table once more, here, and
// learns only the first quarter of the labels. Nothing if the run was a fair trial already.
absl::StatusOr<std::optional<report::Trial>> TryWithoutLabels(const ReplayFlags& flags,
                                                              const table::Table& table,
                                                              v1::GroupSettings settings,
                                                              const ModelFile& model) {
  constexpr int64_t kFewestLearned = 10;
  const replay::FeedOptions& feed = flags.write.feed;
  if (feed.label_delay > 0 || settings.labels().hold_out_from_ns() != 0) return std::nullopt;
  FUSION_ASSIGN_OR_RETURN(const replay::HoldOut hold_out,
                          replay::HoldOutAfter(table, 0.25, replay::Among::kLabelledSteps));
  if (hold_out.learned < kFewestLearned) return std::nullopt;
  settings.mutable_labels()->set_hold_out_from_ns(hold_out.from);
  FUSION_ASSIGN_OR_RETURN(const auto group, OpenDestination({}, settings, table.outline(),
                                                            /*rows_per_check=*/0, model));
  FUSION_RETURN_IF_ERROR(replay::FeedTable(table, feed, group.get()));
  FUSION_ASSIGN_OR_RETURN(const replay::Outcome outcome, group->Finish());
  if (!outcome.group.scorecard().has_fused()) return std::nullopt;
  Tell(
      absl::StrCat("Had the labels stopped after their first quarter, the error on the rest would "
                   "be ",
                   table::Figure(outcome.group.scorecard().fused()), " (see --train-share)."));
  return report::Trial{hold_out, outcome.group.scorecard()};
}

// What takes a run's steps besides standard output.
struct Listeners {
  std::optional<ReportWriter> report;
  std::optional<CorrectedFile> corrected;
  // How many steps have come.
  int64_t steps = 0;
};

// Prints the decisions as they come.
absl::StatusOr<replay::Outcome> Fuse(const table::Table& table, replay::FeedOptions options,
                                     bool reasons, replay::Destination* destination,
                                     Listeners* listeners) {
  const table::Outline& outline = table.outline();
  const DecisionCsv csv(destination->start().settings(), reasons, outline.dated);
  FUSION_RETURN_IF_ERROR(Print(csv.Header() + "\n"));
  Progress progress(/*prints_data=*/true);
  std::optional<ReportWriter>& report = listeners->report;
  destination->set_on_decisions([&](std::span<const core::Decision> decisions) {
    std::string rows;
    for (const core::Decision& decision : decisions) {
      csv.AppendRow(decision, &rows);
      rows += '\n';
      if (report) report->AddDecision(decision);
    }
    listeners->steps += std::ssize(decisions);
    progress.Show(static_cast<double>(decisions.back().time - outline.first_time) /
                  static_cast<double>(outline.last_time - outline.first_time + 1));
    return Print(rows);
  });
  if (listeners->corrected || (report && report->wants_corrected())) {
    destination->AskForCorrected(
        outline.sensors, [&](core::Nanos time, std::span<const double> values) {
          if (report) report->AddCorrected(time, values);
          return listeners->corrected ? listeners->corrected->Add(time, values) : absl::OkStatus();
        });
  }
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
  v1::Reference reference = outcome.reputation.reference();
  // Labels that are held out only seem to have stopped.
  if (settings.labels().hold_out_from_ns() != 0 && !core::IsDoubted(reference)) {
    reference.clear_state();
  }
  Tell(ScorecardText(outcome.group) + ReferenceText(reference) + FaultsText(outcome.reputation) +
       DoubtsText(outcome.reputation) + CovariateFaultsText(outcome.reputation));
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
  v1::GroupSettings settings = replay::InferSettings(table.outline(), flags.write.feed, given);
  WriteFlags write = flags.write;
  if (flags.train_share > 0) {
    if (const core::Nanos step = core::ToNanos(settings.step()); step > 0) table.set_step(step);
    FUSION_RETURN_IF_ERROR(HoldOutLabels(table, flags.train_share, &write, &settings));
  }
  const int64_t rows_per_check = RowsPerCheck(flags, table.outline());
  replay::FeedOptions feed = flags.write.feed;
  feed.zone = table.outline().zone;
  if (rows_per_check > 0 && rows_per_check < feed.batch) {
    feed.batch = static_cast<int>(rows_per_check);
  }
  FUSION_ASSIGN_OR_RETURN(const auto destination,
                          OpenDestination(write, settings, table.outline(), rows_per_check, model));
  if (!flags.model.empty()) TellKnownSensors(model, table.outline().sensors);
  const v1::GroupSettings& in_force = destination->start().settings();
  table.set_step(core::ToNanos(in_force.step()));
  FUSION_ASSIGN_OR_RETURN(const std::vector<std::string> advice,
                          advice::Advise(table, in_force, feed.label_mean));
  for (const std::string& sentence : advice) Tell("  warning: " + sentence);

  Listeners listeners;
  if (!flags.corrected.empty()) {
    if (in_force.fusion().cumulative()) {
      Tell("  warning: a running total has no corrected reading, so those cells stay empty");
    } else if (in_force.preset() == v1::PRESET_PAPER) {
      Tell(
          "  warning: the paper preset calibrates no sensor, so the corrected readings are the raw "
          "ones");
    }
    listeners.corrected.emplace(flags.corrected, table.outline());
  }
  if (!flags.report.empty()) {
    FUSION_ASSIGN_OR_RETURN(listeners.report, ReportWriter::For(table, in_force, feed));
  }
  FUSION_ASSIGN_OR_RETURN(const replay::Outcome outcome,
                          Fuse(table, feed, flags.reasons, destination.get(), &listeners));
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
  if (listeners.report) {
    report::Run run{flags.file, flags.write.group, feed, settings, advice};
    FUSION_ASSIGN_OR_RETURN(
        run.trial, TryWithoutLabels(flags, table, write.remote() ? in_force : settings, model));
    FUSION_RETURN_IF_ERROR(listeners.report->Write(flags.report, std::move(run), outcome));
  }
  if (write.remote() && flags.train_share > 0) {
    Tell(
        "The group learns no later label until you run `fusionctl update` on it with `--clear "
        "labels.hold_out_from_ns`.");
  }
  if (listeners.corrected) FUSION_RETURN_IF_ERROR(listeners.corrected->Close(listeners.steps));
  return CheckRefusals(outcome.refusals);
}

}  // namespace

void AddReplayCommand(Commands& commands) {
  commands.Add({"replay",
                "Fuse a table, here or in a daemon, and print a row for each step",
                {"fusionctl replay export.csv --report report.html > fused.csv",
                 "fusionctl replay air.csv --label reference --label-delay 24 --missing -200",
                 "fusionctl replay dust.csv --covariates humidity,temperature --label-mean 1d",
                 "fusionctl replay dust.csv --train-share 0.25 --corrected corrected.csv",
                 "fusionctl replay export.csv --server 127.0.0.1:7878 --group lab"}},
               DeclareReplay, RunReplay);
}

}  // namespace fusion::ctl
