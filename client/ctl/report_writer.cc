#include "client/ctl/report_writer.h"

#include <algorithm>

#include "client/ctl/output.h"
#include "client/ctl/window.h"
#include "core/accuracy/select_for_accuracy.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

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

// The group's limits on its selection are meant for another purpose, and do not apply.
absl::StatusOr<v1::Selection> RankForReport(const table::Table& table, v1::GroupSettings settings,
                                            const replay::FeedOptions& feed) {
  if (feed.label_mean > 0) {
    return absl::FailedPreconditionError("a selection for accuracy needs labels of single steps");
  }
  settings.clear_selection();
  FUSION_ASSIGN_OR_RETURN(const core::LabelledSample sample, ReadLabelled(table, settings));
  return core::SelectForAccuracy(sample, settings, /*cancel=*/false);
}

// Where the corrections can be judged: on the steps that are held out, or else once the first tenth
// of the labels has been handed over. 0 if that is nowhere.
absl::StatusOr<core::Nanos> CalibratedFrom(const table::Table& table,
                                           const v1::GroupSettings& settings, int64_t label_delay) {
  if (settings.labels().hold_out_from_ns() != 0) return settings.labels().hold_out_from_ns();
  FUSION_ASSIGN_OR_RETURN(const replay::HoldOut tenth,
                          replay::HoldOutAfter(table, 0.1, replay::Among::kLabelledSteps));
  const table::Outline& outline = table.outline();
  if (tenth.learned == 0 || label_delay > (outline.last_time - tenth.from) / outline.step) return 0;
  return tenth.from + label_delay * outline.step;
}

}  // namespace

absl::StatusOr<ReportWriter> ReportWriter::For(const table::Table& table,
                                               const v1::GroupSettings& settings,
                                               const replay::FeedOptions& feed) {
  const v1::FusionSettings& fusion = settings.fusion();
  FUSION_ASSIGN_OR_RETURN(report::Overview overview, report::Overview::Of(table, fusion.period()));
  ReportWriter writer(&table, std::move(overview));
  if (settings.kind() == v1::KIND_DETECTION || settings.preset() == v1::PRESET_PAPER ||
      fusion.period() > 0 || fusion.cumulative() || feed.label_mean > 0) {
    return writer;
  }
  FUSION_ASSIGN_OR_RETURN(const core::Nanos from,
                          CalibratedFrom(table, settings, feed.label_delay));
  if (from == 0) return writer;
  FUSION_ASSIGN_OR_RETURN(core::LabelledSample sample, ReadLabelled(table, settings, from));
  writer.agreement_.emplace(std::move(sample));
  return writer;
}

absl::Status ReportWriter::Write(const std::string& path, report::Run run,
                                 replay::Outcome outcome) const {
  const v1::GroupSettings& in_force = outcome.group.settings();
  if (in_force.selection().enabled()) {
    FUSION_ASSIGN_OR_RETURN(outcome.selection, SelectForReport(*table_, in_force));
  }
  run.ranking = RankForReport(*table_, in_force, run.feed);
  if (!absl::IsFailedPrecondition(run.ranking.status())) {
    FUSION_RETURN_IF_ERROR(run.ranking.status());
  }
  run.agreement = agreement_ ? &*agreement_ : nullptr;
  FUSION_ASSIGN_OR_RETURN(const std::string page, report::Render(run, *table_, overview_, outcome));
  FUSION_RETURN_IF_ERROR(WriteFile(path, page));
  Tell("Wrote " + path);
  return absl::OkStatus();
}

}  // namespace fusion::ctl
