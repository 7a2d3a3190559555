#include "core/pipeline.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/fusion/fuser.h"
#include "core/journal/corrections.h"
#include "core/journal/fuser_calls.h"
#include "core/model/covariates.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/give_way.h"
#include "core/model/time.h"
#include "core/model_import.h"
#include "core/pauses.h"
#include "core/selection/selection_changes.h"
#include "fusion/state/v1/group.pb.h"
#include "fusion/state/v1/model.pb.h"

namespace fusion::core {

Pipeline::Pipeline(const v1::GroupSettings& settings, Options options, DropCounts* dropped)
    : options_(options),
      retire_after_steps_(settings.retire_after_steps()),
      fuser_(std::make_unique<Fuser>(settings)),
      selector_(std::make_unique<Selector>(settings)),
      labels_(
          settings,
          [this](std::span<PendingStep* const> steps, const Label& label) { Learn(steps, label); },
          dropped),
      journal_(options.archive, settings) {
  if (options.archive != nullptr) options_.recorder = options.archive;
}

Pipeline::~Pipeline() = default;

absl::Status Pipeline::Reconfigure(const v1::GroupSettings& settings) {
  if (steps_ == 0 && names().slots() == 0) {
    fuser_ = std::make_unique<Fuser>(settings);
    selector_ = std::make_unique<Selector>(settings);
  } else {
    const v1::GroupSettings before = fuser_->settings();
    Journal::Entry entry;
    entry.set_kind(Journal::Entry::KIND_CONFIGURE);
    *entry.mutable_settings() = settings;
    FUSION_RETURN_IF_ERROR(Change(std::move(entry)));
    selector_->Reconfigure(settings);
    for (SensorId id = 0; id < names().slots(); ++id) {
      const std::string& name = names().Name(id);
      if (IsCovariate(before, name) != IsCovariate(settings, name)) ResetSensor(id);
    }
  }
  labels_.Reconfigure(settings);
  journal_.Reconfigure(settings);
  retire_after_steps_ = settings.retire_after_steps();
  return absl::OkStatus();
}

absl::Status Pipeline::Change(Journal::Entry entry) {
  FUSION_RETURN_IF_ERROR(ApplyChange(entry, *fuser_));
  journal_.AddChange(std::move(entry), Now());
  return absl::OkStatus();
}

void Pipeline::ChangeSlot(Journal::Entry::Kind kind, SensorId id) {
  Journal::Entry entry;
  entry.set_kind(kind);
  entry.add_slots(id);
  entry.set_name(names().Name(id));
  entry.set_time_ns(decision_.time);
  Change(std::move(entry)).IgnoreError();
  timeline_.Renew(id);
}

SensorId Pipeline::AddSensor(absl::string_view name) {
  const SensorId id = roster_.Add(name, steps_);
  Enter(id);
  if (steps_ > 0) Note({v1::EVENT_KIND_SENSOR_JOINED, names().Name(id), Quoted(name) + " joined"});
  return id;
}

void Pipeline::Enter(SensorId id) {
  selector_->AddSensor(id);
  const bool covariate = IsCovariate(fuser_->settings(), names().Name(id));
  ChangeSlot(covariate ? Journal::Entry::KIND_ADD_COVARIATE : Journal::Entry::KIND_ADD_SENSOR, id);
  // Selection keeps a place for the slot, but does not watch it.
  if (covariate) selector_->RemoveSensor(id);
  if (roster_.pauses().contains(id)) ChangeSlot(Journal::Entry::KIND_PAUSE, id);
}

void Pipeline::RemoveSensor(SensorId id) {
  ChangeSlot(Journal::Entry::KIND_REMOVE, id);
  selector_->RemoveSensor(id);
  roster_.Remove(id);
}

void Pipeline::ResetSensor(SensorId id) {
  ChangeSlot(Journal::Entry::KIND_REMOVE, id);
  selector_->RemoveSensor(id);
  roster_.Renew(id, steps_);
  Enter(id);
}

void Pipeline::RenameSensor(SensorId id, const std::string& name) {
  selector_->RenameSensor(names().Name(id), name);
  roster_.Rename(id, name);
}

void Pipeline::PauseSensor(SensorId id, Nanos until) {
  const auto pause = roster_.pauses().find(id);
  roster_.BeginPause(
      id, {pause != roster_.pauses().end() ? pause->second.since : decision_.time, until});
  ChangeSlot(Journal::Entry::KIND_PAUSE, id);
}

void Pipeline::ResumeSensor(SensorId id) {
  roster_.EndPause(id);
  ChangeSlot(Journal::Entry::KIND_RESUME, id);
}

void Pipeline::ApplyPauses(Nanos time, std::span<const double>& values,
                           std::span<const uint8_t>& held) {
  unpaused_values_.assign(values.begin(), values.end());
  unpaused_held_.assign(held.begin(), held.end());
  for (auto next = roster_.pauses().begin(); next != roster_.pauses().end();) {
    const auto [id, pause] = *next++;
    if (pause.until == 0 || time < pause.until) {
      unpaused_values_[id] = kMissing;
      if (!held.empty()) unpaused_held_[id] = 0;
      continue;
    }
    ResumeSensor(id);
    const std::string& name = names().Name(id);
    Note({v1::EVENT_KIND_SENSOR_RESUMED, name, Quoted(name) + " is back, since its pause ran out"});
  }
  values = unpaused_values_;
  held = unpaused_held_;
}

const Decision& Pipeline::Decide(Nanos time, std::span<const double> values,
                                 std::span<const uint8_t> held, bool on_grid) {
  GiveWay();
  if (!roster_.pauses().empty()) ApplyPauses(time, values, held);
  const Step step{steps_, time, values, held};
  PendingStep& pending = labels_.BeginStep(time);
  decision_ = DecideStep(*fuser_, Lead(), step, &pending);
  ++steps_;
  const bool decided = !std::isnan(decision_.value);
  newest_.Keep(step, decided ? &pending : nullptr, *fuser_);
  if (corrected_) corrected_->Append(newest_.step(), names());
  if (options_.recorder != nullptr) {
    options_.recorder->OnStep(step, decision_, decided ? &pending.record : nullptr);
  }
  timeline_.Observe(*fuser_, roster_, decision_);
  selector_->Observe(step);
  longest_silence_ = roster_.Observe(step);
  if (trail_.Due(step.index)) SampleWeights(step);
  labels_.EndStep(time, decided, on_grid);
  if (options_.select_inline && selector_->Due()) SelectNow();
  return decision_;
}

void Pipeline::CollectCorrected(v1::CorrectedReadings* reply) {
  corrected_.reset();
  if (reply != nullptr) corrected_.emplace(reply);
}

void Pipeline::Learn(std::span<PendingStep* const> steps, const Label& label) {
  for (PendingStep* step : steps) {
    roster_.Mask(step->index, step->readings);
    newest_.NoteLabel(step->index, label.value);
    if (options_.recorder != nullptr) {
      options_.recorder->OnLabel(step->index, step->time, label.value);
    }
  }
  // What another model said teaches this one nothing.
  if (std::ranges::any_of(steps, [&](auto* step) { return step->index < imported_at_; })) {
    if (label.mean) return;
    while (!steps.empty() && steps.front()->index < imported_at_) steps = steps.subspan(1);
    if (steps.empty()) return;
  }
  journal_.AddLabel(steps, label, Now(), *fuser_, roster_);
  LearnLabel(*fuser_, Lead(), steps, label);
}

absl::StatusOr<state::v1::Corrections> Pipeline::PlanCorrections(
    std::span<const std::optional<Label>> replacements) const {
  return core::PlanCorrections(
      {journal_, Now(), Lead(), ToNanos(fuser_->settings().step()), labels_}, replacements);
}

bool Pipeline::IsCurrent(const state::v1::Corrections& corrections) const {
  return corrections.steps() == steps_ && corrections.entries() == journal_.state().entries();
}

absl::Status Pipeline::Correct(const state::v1::Corrections& corrections) {
  state::v1::Fuser relearned;
  if (!relearned.ParseFromString(corrections.fuser())) {
    return absl::DataLossError("what was learned again cannot be read");
  }
  FUSION_ASSIGN_OR_RETURN(fuser_, Fuser::Load(fuser_->settings(), names(), relearned));
  labels_.Correct(corrections);
  for (const state::v1::Amendment& amendment : corrections.amendments()) {
    newest_.NoteLabel(amendment.step(), amendment.has_value() ? amendment.value() : kMissing);
  }
  journal_.Amend(corrections, Now());
  return absl::OkStatus();
}

void Pipeline::Export(state::v1::Model* model) const {
  for (SensorId id = 0; id < names().slots(); ++id) model->add_names(names().Name(id));
  model->set_steps(steps_ + Lead());
  fuser_->Save(model->mutable_fuser());
}

absl::Status Pipeline::Import(const state::v1::Model& model, const v1::GroupSettings& learned_under,
                              const v1::GroupSettings& settings) {
  FUSION_ASSIGN_OR_RETURN(ImportedModel imported,
                          LoadModel(model, learned_under, settings, names()));
  fuser_ = std::move(imported.fuser);
  newest_ = {};
  imported_at_ = steps_;
  imported_steps_ = static_cast<int64_t>(model.steps());
  journal_.Restart(steps_ == 0 ? 0 : decision_.time + 1);
  roster_.Rearrange(std::move(imported.names), steps_);
  selector_ = std::make_unique<Selector>(settings);
  for (SensorId id = 0; id < names().slots(); ++id) {
    selector_->AddSensor(id);
    if (!names().Contains(id) || IsCovariate(settings, names().Name(id))) {
      selector_->RemoveSensor(id);
    }
    timeline_.Renew(id);
  }
  for (const auto& [id, pause] : roster_.pauses()) ChangeSlot(Journal::Entry::KIND_PAUSE, id);
  longest_silence_ = 0;
  return absl::OkStatus();
}

void Pipeline::Note(Timeline::Event event) {
  event.time = decision_.time;
  timeline_.Add(std::move(event));
}

void Pipeline::SampleWeights(const Step& step) {
  trail_.Add({step.index, step.time, fuser_->SensorWeights()});
}

std::optional<SensorId> Pipeline::NextToRetire() const {
  if (longest_silence_ < retire_after_steps_) return std::nullopt;
  return roster_.LongestSilent(retire_after_steps_);
}

Nanos Pipeline::Rewind(Nanos time) {
  if (time <= decision_.time) {
    journal_.Restart(std::min(time, journal_.state().labelled_until_ns()));
  }
  const TimeRange newest = labels_.Rewind(time);
  if (newest.start != decision_.time) decision_ = {.time = newest.start};
  trail_.Rewind(time);
  return newest.end;
}

void Pipeline::SelectNow() {
  const std::atomic<bool> never = false;
  const absl::StatusOr<v1::Selection> selection = selector_->PeriodicJob(names())(never);
  if (selection.ok()) Adopt(*selection);
}

bool Pipeline::Adopt(const v1::Selection& selection) {
  const std::vector<SensorId> before(selector_->selected().begin(), selector_->selected().end());
  if (!selector_->Adopt(selection, names())) return false;
  Journal::Entry entry;
  entry.set_kind(Journal::Entry::KIND_SELECT);
  entry.mutable_slots()->Add(selector_->selected().begin(), selector_->selected().end());
  Change(std::move(entry)).IgnoreError();
  if (std::string text = SelectionChanges(before, selector_->selected(), names()); !text.empty()) {
    Note({.kind = v1::EVENT_KIND_SELECTION, .text = std::move(text)});
  }
  ++selections_;
  return true;
}

void Pipeline::Describe(v1::Group* group) const {
  group->set_steps(steps_);
  group->set_labels(labels_.labels());
  group->set_selections(selections_);
  group->set_sensor_count(fuser_->SensorCount());
  group->set_expert_count(fuser_->ExpertCount());
  // To the fuser, a paused sensor is silent.
  const auto is_sensor = [&](const auto& pause) {
    return !IsCovariate(fuser_->settings(), names().Name(pause.first));
  };
  group->set_faulty_sensor_count(std::max<int64_t>(
      0, fuser_->FaultySensorCount() - std::ranges::count_if(roster_.pauses(), is_sensor)));
  group->set_paused_sensor_count(roster_.pauses().size());
  group->set_corrected_labels(journal_.state().corrected_labels());
  group->set_correctable_from_ns(CorrectableFrom());
  group->set_pending_steps(labels_.waiting());
  group->set_mode_reason(fuser_->ModeReason());
  *group->mutable_scorecard() = fuser_->DescribeScorecard(names());
  if (const auto reference = fuser_->DescribeReference()) *group->mutable_reference() = *reference;
  if (steps_ > 0) *group->mutable_decision() = ToMessage(decision_);
  if (const auto bits = selector_->JointEntropyRate()) group->set_joint_entropy_bits(*bits);
}

v1::Reputation Pipeline::Reputation() const {
  v1::Reputation reputation = fuser_->Reputation(names());
  std::vector<bool> selected(names().slots());
  for (const SensorId id : selector_->selected()) selected[id] = true;
  for (v1::SensorReputation& sensor : *reputation.mutable_sensors()) {
    const std::optional<SensorId> id = names().Find(sensor.name());
    if (!id) continue;
    sensor.set_selected(selected[*id]);
    if (const auto bits = selector_->EntropyRate(*id)) sensor.set_entropy_bits(*bits);
  }
  ShowPauses(roster_, &reputation);
  newest_.Describe(roster_, &reputation);
  return reputation;
}

std::optional<v1::Explanation> Pipeline::Explain() const {
  if (!newest_.IsAt(decision_.time)) return std::nullopt;
  DecidedStep step = newest_.step();
  roster_.Mask(step.said.index, step.said.readings);
  return fuser_->Explain(decision_, std::move(step), /*newest=*/true, names(), Reputation());
}

v1::Explanation Pipeline::Explain(const Decision& decision, DecidedStep step) const {
  roster_.Mask(step.said.index, step.said.readings);
  return fuser_->Explain(decision, std::move(step), /*newest=*/false, names(), Reputation());
}

v1::WeightHistory Pipeline::WeightHistory() const {
  return trail_.Describe(roster_, WithoutCovariates(fuser_->settings(), names()));
}

size_t Pipeline::MemoryBytes() const {
  return timeline_.MemoryBytes() + journal_.MemoryBytes() + roster_.MemoryBytes() +
         fuser_->MemoryBytes() + selector_->MemoryBytes() + labels_.MemoryBytes() +
         trail_.MemoryBytes() + newest_.MemoryBytes();
}

void Pipeline::Save(state::v1::Pipeline* state) const {
  state->set_steps(steps_);
  state->set_selections(selections_);
  *state->mutable_decision() = ToMessage(decision_);
  state->set_imported_at(imported_at_);
  state->set_imported_steps(imported_steps_);
  *state->mutable_journal() = journal_.state();
  timeline_.Save(state->mutable_timeline());
  roster_.Save(state->mutable_roster());
  labels_.Save(state->mutable_labels());
  fuser_->Save(state->mutable_fuser());
  selector_->Save(state->mutable_selector());
  trail_.Save(state->mutable_weights());
  newest_.Save(state->mutable_newest());
}

absl::Status Pipeline::Load(const v1::GroupSettings& settings, const state::v1::Pipeline& state) {
  steps_ = state.steps();
  selections_ = state.selections();
  decision_ = FromMessage(state.decision());
  const auto& recent = state.labels().recent();
  if (steps_ < 0 || steps_ > INT64_MAX / 2 ||
      decision_.time != (recent.empty() ? 0 : recent.rbegin()->time_ns())) {
    return absl::DataLossError("the newest step is damaged");
  }
  imported_at_ = state.imported_at();
  imported_steps_ = state.imported_steps();
  if (imported_at_ < 0 || imported_at_ > steps_ || imported_steps_ < 0 ||
      imported_steps_ > kMostModelSteps) {
    return absl::DataLossError("the count of an imported model's steps is damaged");
  }
  FUSION_RETURN_IF_ERROR(journal_.Load(state.journal(), steps_));
  // Release 1.0.0 kept none.
  if (!state.has_journal() && state.labels().labels() > 0) journal_.Restart(decision_.time + 1);
  FUSION_RETURN_IF_ERROR(timeline_.Load(state.timeline()));
  FUSION_RETURN_IF_ERROR(roster_.Load(state.roster()));
  FUSION_RETURN_IF_ERROR(labels_.Load(state.labels(), steps_, names().slots()));
  FUSION_RETURN_IF_ERROR(trail_.Load(state.weights()));
  newest_.Load(state.newest());
  FUSION_ASSIGN_OR_RETURN(fuser_, Fuser::Load(settings, names(), state.fuser()));
  FUSION_ASSIGN_OR_RETURN(
      selector_, Selector::Load(settings, WithoutCovariates(settings, names()), state.selector()));
  return absl::OkStatus();
}

}  // namespace fusion::core
