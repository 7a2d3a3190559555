#include "core/group.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/label_intake.h"
#include "core/model/covariates.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/model_file.h"
#include "core/settings.h"
#include "fusion/state/v1/group.pb.h"
#include "fusion/state/v1/model.pb.h"

namespace fusion::core {
namespace {

// Leaves room for the lead of a clock and the length of a step.
constexpr Nanos kLatestArrival = kLatestTime - 100'000'000 * kSecond;

}  // namespace

Group::Group(v1::GroupSettings given, v1::GroupSettings resolved, Options options)
    : given_(std::move(given)),
      settings_(std::move(resolved)),
      collator_(settings_),
      pipeline_(settings_, options, &dropped_),
      members_(&settings_, &collator_, &pipeline_, [this] { return MemoryBytes(); }),
      readings_(&settings_, &members_, &collator_, &pipeline_,
                [this](const std::string& name) { return AddCovariate(name); }),
      frames_(&settings_, &members_, &readings_, &pipeline_) {}

absl::StatusOr<std::unique_ptr<Group>> Group::Create(const v1::GroupSettings& settings,
                                                     Options options) {
  FUSION_ASSIGN_OR_RETURN(v1::GroupSettings resolved, ResolveSettings(settings));
  return std::unique_ptr<Group>(new Group(settings, std::move(resolved), options));
}

absl::StatusOr<int> Group::CheckRequest(const v1::IngestRequest& request, size_t max_name_bytes) {
  const int64_t items = int64_t{request.readings_size()} + request.labels_size() +
                        (request.has_frames() ? std::max(1, request.frames().times_ns_size()) : 0);
  if (items > kMostItems) {
    return absl::InvalidArgumentError(absl::StrCat("the request has ", items,
                                                   " frames, readings and labels; the limit is ",
                                                   kMostItems, ", so split it"));
  }
  if (std::ranges::count_if(request.labels(), &v1::Label::replace) > kMostReplacements) {
    return absl::InvalidArgumentError(
        absl::StrCat("a request may have at most ", kMostReplacements,
                     " labels with \"replace\"; split it, or give ranges"));
  }
  if (request.producer_id().empty() != (request.sequence() == 0)) {
    return absl::InvalidArgumentError(
        "producer_id and sequence go together, and a producer's first sequence is 1");
  }
  if (!request.producer_id().empty()) {
    FUSION_RETURN_IF_ERROR(CheckName("the producer's id", request.producer_id(), max_name_bytes));
  }
  return items;
}

absl::StatusOr<v1::IngestResponse> Group::Ingest(const v1::IngestRequest& request, Nanos arrival,
                                                 Circumstances circumstances) {
  FUSION_RETURN_IF_ERROR(CheckRequest(request, settings_.limits().max_name_bytes()).status());
  std::optional<state::v1::Corrections> planned;
  if (!HasReplacements(request)) {
    circumstances.corrections = nullptr;
  } else if (circumstances.corrections == nullptr) {
    FUSION_ASSIGN_OR_RETURN(planned, PlanCorrections(request, arrival));
    circumstances.corrections = &*planned;
  } else if (!pipeline_.IsCurrent(*circumstances.corrections)) {
    return absl::UnavailableError(
        "the group moved on while the correction was worked out; send it again, best to the daemon "
        "that takes the group's writes");
  }
  v1::IngestResponse response;
  response.set_sequence(request.sequence());
  if (!request.producer_id().empty()) {
    FUSION_ASSIGN_OR_RETURN(const bool fresh,
                            producers_.Admit(request.producer_id(), request.sequence()));
    response.set_repeat(!fresh);
    if (!fresh) return response;
  }
  GroupWrite write{std::clamp<Nanos>(arrival, 0, kLatestArrival),
                   circumstances.rules,
                   circumstances.memory_full,
                   circumstances.series != nullptr ? *circumstances.series
                                                   : state::v1::SeriesTable::default_instance(),
                   response,
                   RefusalList(&dropped_, &response),
                   circumstances.corrections};
  if (write.corrections != nullptr) Correct(write);
  if (!request.labels().empty() || !request.frames().label_times_ns().empty()) {
    pipeline_.labels().BeginRecall(circumstances.recall != nullptr
                                       ? *circumstances.recall
                                       : state::v1::Recall::default_instance());
  }
  if (request.include_corrected()) pipeline_.CollectCorrected(response.mutable_corrected());
  Apply(request, write);
  pipeline_.CollectCorrected(nullptr);
  pipeline_.labels().EndRecall();
  return response;
}

bool Group::HasReplacements(const v1::IngestRequest& request) {
  return std::ranges::any_of(request.labels(), &v1::Label::replace);
}

absl::StatusOr<state::v1::Corrections> Group::PlanCorrections(const v1::IngestRequest& request,
                                                              Nanos arrival) const {
  arrival = std::clamp<Nanos>(arrival, 0, kLatestArrival);
  std::vector<std::optional<Label>> replacements(request.labels_size());
  for (int index = 0; index < request.labels_size(); ++index) {
    if (!request.labels(index).replace()) continue;
    const Label label = ReplacementOf(request.labels(index), arrival);
    if (!CheckLabel(label, settings_, arrival)) replacements[index] = label;
  }
  return pipeline_.PlanCorrections(replacements);
}

void Group::Correct(GroupWrite& write) {
  const state::v1::Corrections& corrections = *write.corrections;
  if (corrections.amendments().empty()) return;
  write.corrections_failed = !pipeline_.Correct(corrections).ok();
  if (write.corrections_failed) return;
  write.response.set_corrected_labels(corrections.amendments_size());
  Note({.kind = v1::EVENT_KIND_LABELS_CORRECTED,
        .text = CorrectionText(corrections),
        .arrival = write.arrival});
}

bool Group::Admits(v1::Input input, int items, GroupWrite& write) const {
  if (write.rules != IntakeRules::kFormat1 || input_ == v1::INPUT_UNSPECIFIED || input_ == input) {
    return true;
  }
  write.refusals.AddWhole(input == v1::INPUT_FRAMES ? "frames" : "readings", items,
                          {v1::REFUSAL_REASON_WRONG_INPUT, "the group took the other input"});
  return false;
}

void Group::Apply(const v1::IngestRequest& request, GroupWrite& write) {
  collator_.set_rules(write.rules);
  const v1::Frames& frames = request.frames();
  if ((!frames.times_ns().empty() || !frames.values().empty()) &&
      Admits(v1::INPUT_FRAMES, std::max(1, frames.times_ns_size()), write) &&
      frames_.Take(frames, write)) {
    input_ = v1::INPUT_FRAMES;
  }
  if (!request.readings().empty() && Admits(v1::INPUT_READINGS, request.readings_size(), write) &&
      readings_.Take(request.readings(), write)) {
    input_ = v1::INPUT_READINGS;
    frames_.clock().Restart(collator_.clock().time(), write.arrival);
  }
  TakeLabels(request.labels(), settings_, label_series_, pipeline_, write);
  if (request.flush()) {
    collator_.Flush(write.arrival, /*with_readings=*/!request.readings().empty());
    readings_.DecideClosedSteps(&write.response);
    pipeline_.labels().Flush();
  }
}

void Group::Tick(Nanos now, IntakeRules rules) {
  collator_.set_rules(rules);
  collator_.Tick(std::clamp<Nanos>(now, 0, kLatestTime));
  readings_.DecideClosedSteps(nullptr);
}

absl::StatusOr<int64_t> Group::RewindClock(Nanos time, Nanos now) {
  now = std::clamp<Nanos>(now, 0, kLatestArrival);
  if (time < kEarliestTime) {
    return absl::InvalidArgumentError(ExplainImplausibleTime(time, now).message);
  }
  if (time > now) {
    return absl::InvalidArgumentError(absl::StrCat("cannot rewind to ", FormatTime(time),
                                                   ", which is in the future; it is now ",
                                                   FormatTime(now)));
  }
  const Nanos covered_until = pipeline_.Rewind(time);
  frames_.clock().Restart(time, now);
  members_.series().Clear();
  label_series_.Clear();
  Note({.kind = v1::EVENT_KIND_CLOCK_REWOUND,
        .text = "the clock was set back to " + FormatTime(time),
        .arrival = now});
  const int64_t discarded = collator_.Rewind(time, covered_until);
  members_.ForgetEmptySources();
  return discarded;
}

absl::Status Group::ResetSensor(absl::string_view name, Nanos now) {
  return members_.Reset(name, now);
}

absl::Status Group::RemoveSensor(absl::string_view name, Nanos now) {
  return members_.Remove(name, now);
}

absl::Status Group::PauseSensor(absl::string_view name, Nanos until, Nanos now) {
  return members_.Pause(name, until, now);
}

absl::Status Group::ResumeSensor(absl::string_view name, Nanos now) {
  return members_.Resume(name, now);
}

absl::Status Group::RenameSensor(const std::string& from, const std::string& to, bool replace,
                                 Nanos now) {
  v1::GroupSettings settings = given_;
  const bool named = settings.has_selection() && !to.empty() &&
                     RenameInSelection(from, to, *settings.mutable_selection());
  if (named) FUSION_RETURN_IF_ERROR(ResolveSettings(settings).status());
  FUSION_RETURN_IF_ERROR(members_.Rename(from, to, replace, now));
  return named ? Reconfigure(settings) : absl::OkStatus();
}

absl::StatusOr<std::string> Group::ExportModel() const {
  state::v1::Model model;
  v1::GroupSettings& settings = *model.mutable_settings() = given_;
  settings.set_kind(settings_.kind());
  settings.set_preset(settings_.preset());
  ClearLocalSettings(&settings);
  pipeline_.Export(&model);
  return WriteModel(model);
}

absl::Status Group::ImportModel(absl::string_view file, Nanos now) {
  state::v1::Model model;
  FUSION_RETURN_IF_ERROR(ReadModel(file, &model));
  FUSION_RETURN_IF_ERROR(CheckSameQuantity(model.settings(), settings_));
  v1::GroupSettings learned_under = given_;
  *learned_under.mutable_fusion() = model.settings().fusion();
  FUSION_ASSIGN_OR_RETURN(learned_under, ResolveSettings(std::move(learned_under)));
  // Or the group would take the model's covariates for sensors.
  v1::GroupSettings given = given_;
  for (const std::string& name : model.settings().fusion().covariates()) {
    if (!IsCovariate(given, name)) given.mutable_fusion()->add_covariates(name);
  }
  FUSION_ASSIGN_OR_RETURN(v1::GroupSettings resolved, ResolveSettings(given));
  FUSION_RETURN_IF_ERROR(pipeline_.Import(model, learned_under, resolved));
  given_ = std::move(given);
  settings_ = std::move(resolved);
  Note({.kind = v1::EVENT_KIND_MODEL_IMPORTED,
        .text = absl::StrCat("a model that has seen ", model.steps(), " steps was imported"),
        .arrival = now});
  return absl::OkStatus();
}

absl::Status Group::Reconfigure(const v1::GroupSettings& settings) {
  FUSION_ASSIGN_OR_RETURN(v1::GroupSettings resolved, ResolveSettings(settings));
  if (pipeline_.steps() > 0) {
    constexpr absl::string_view kFixed =
        "cannot change once the group has made a step, since what was learned would not apply; "
        "delete the group first";
    if (resolved.kind() != settings_.kind()) return InvalidSetting("kind", kFixed);
    if (resolved.preset() != settings_.preset()) return InvalidSetting("preset", kFixed);
  }
  const int sensors = std::max(pipeline_.names().size(), collator_.sources().size());
  if (resolved.limits().max_sensors() < static_cast<uint32_t>(sensors)) {
    return InvalidSetting("limits.max_sensors",
                          absl::StrCat("cannot be less than the group's ", sensors, " sensors"));
  }
  FUSION_RETURN_IF_ERROR(pipeline_.Reconfigure(resolved));
  collator_.Reconfigure(resolved);
  given_ = settings;
  settings_ = std::move(resolved);
  return absl::OkStatus();
}

absl::Status Group::AddCovariate(const std::string& name) {
  v1::GroupSettings settings = given_;
  settings.mutable_fusion()->add_covariates(name);
  return Reconfigure(settings);
}

std::vector<Label> Group::StepsToRecall(const v1::IngestRequest& request, int64_t upcoming) const {
  // Each of those items may close a step, and so may release those that are open now.
  if (upcoming > 0) upcoming += collator_.OpenSteps();
  const Nanos horizon = pipeline_.labels().MemoryHorizon(upcoming);
  std::vector<Label> labels;
  const auto consider = [&](const Label& label) {
    if (std::isfinite(label.value) && label.time >= kEarliestTime && label.time < kLatestTime &&
        pipeline_.labels().NeedsHistory(label, horizon)) {
      labels.push_back(label);
    }
    // The caller waits for the other items and asks again, so one label is enough.
    return upcoming > 0 && !labels.empty();
  };
  const v1::Frames& frames = request.frames();
  for (int row = 0; row < std::min(frames.labels_size(), frames.label_times_ns_size()); ++row) {
    if (consider({frames.label_times_ns(row), 0, frames.labels(row)})) return labels;
  }
  for (const v1::Label& label : request.labels()) {
    if (consider({label.time_ns(), label.end_time_ns(), label.value()})) return labels;
  }
  return labels;
}

v1::Group Group::Describe() const {
  v1::Group group;
  *group.mutable_settings() = settings_;
  group.set_input(input_);
  for (int reason = 1; reason < v1::RefusalReason_ARRAYSIZE; ++reason) {
    (*group.mutable_dropped())[ReasonWord(static_cast<v1::RefusalReason>(reason))] =
        dropped_[reason];
  }
  group.set_open_steps(collator_.OpenSteps());
  group.set_memory_bytes(MemoryBytes());
  pipeline_.Describe(&group);
  return group;
}

size_t Group::MemoryBytes() const {
  return sizeof(Group) + producers_.MemoryBytes() + collator_.MemoryBytes() +
         members_.series().MemoryBytes() + pipeline_.MemoryBytes();
}

void Group::Save(state::v1::Group* state) const {
  *state->mutable_settings() = given_;
  state->set_input(input_);
  state->mutable_dropped()->Add(dropped_.begin(), dropped_.end());
  producers_.Save(state->mutable_producers());
  collator_.Save(state->mutable_collator());
  if (frames_.clock().state().has_lead_ns()) {
    *state->mutable_frame_clock() = frames_.clock().state();
  }
  members_.series().Save(state->mutable_sensor_series());
  label_series_.Save(state->mutable_label_series());
  pipeline_.Save(state->mutable_pipeline());
}

absl::StatusOr<std::unique_ptr<Group>> Group::Load(const state::v1::Group& state, Options options) {
  FUSION_ASSIGN_OR_RETURN(std::unique_ptr<Group> group, Create(state.settings(), options));
  group->input_ = state.input();
  std::copy_n(state.dropped().begin(),
              std::min<size_t>(state.dropped_size(), group->dropped_.size()),
              group->dropped_.begin());
  group->producers_.Load(state.producers());
  FUSION_RETURN_IF_ERROR(group->collator_.Load(state.collator()));
  FUSION_RETURN_IF_ERROR(group->frames_.clock().Load(state.frame_clock()));
  FUSION_RETURN_IF_ERROR(group->members_.series().Load(state.sensor_series()));
  FUSION_RETURN_IF_ERROR(group->label_series_.Load(state.label_series()));
  FUSION_RETURN_IF_ERROR(group->pipeline_.Load(group->settings_, state.pipeline()));
  return group;
}

}  // namespace fusion::core
