#include "core/pipeline.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/fusion/fuser.h"
#include "core/model/covariates.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "fusion/state/v1/group.pb.h"

namespace fusion::core {

Pipeline::Pipeline(const v1::GroupSettings& settings, Options options, DropCounts* dropped)
    : options_(options),
      retire_after_steps_(settings.retire_after_steps()),
      fuser_(std::make_unique<Fuser>(settings)),
      selector_(std::make_unique<Selector>(settings)),
      labels_(
          settings,
          [this](std::span<PendingStep* const> steps, const Label& label) { Learn(steps, label); },
          dropped) {}

Pipeline::~Pipeline() = default;

absl::Status Pipeline::Reconfigure(const v1::GroupSettings& settings) {
  if (steps_ == 0 && names().slots() == 0) {
    fuser_ = std::make_unique<Fuser>(settings);
    selector_ = std::make_unique<Selector>(settings);
  } else {
    const v1::GroupSettings before = fuser_->settings();
    FUSION_RETURN_IF_ERROR(fuser_->Reconfigure(settings));
    selector_->Reconfigure(settings);
    for (SensorId id = 0; id < names().slots(); ++id) {
      const std::string& name = names().Name(id);
      if (IsCovariate(before, name) != IsCovariate(settings, name)) ResetSensor(id);
    }
  }
  labels_.Reconfigure(settings);
  retire_after_steps_ = settings.retire_after_steps();
  return absl::OkStatus();
}

SensorId Pipeline::AddSensor(absl::string_view name) {
  const SensorId id = roster_.Add(name, steps_);
  Enter(id);
  return id;
}

void Pipeline::Enter(SensorId id) {
  selector_->AddSensor(id);
  if (!IsCovariate(fuser_->settings(), names().Name(id))) return fuser_->AddSensor(id);
  fuser_->AddCovariate(id, names().Name(id));
  // Selection keeps a place for the slot, but does not watch it.
  selector_->RemoveSensor(id);
}

void Pipeline::RemoveSensor(SensorId id) {
  fuser_->RemoveSensor(id);
  selector_->RemoveSensor(id);
  roster_.Remove(id);
}

void Pipeline::ResetSensor(SensorId id) {
  fuser_->RemoveSensor(id);
  selector_->RemoveSensor(id);
  roster_.Renew(id, steps_);
  Enter(id);
}

const Decision& Pipeline::Decide(Nanos time, std::span<const double> values,
                                 std::span<const uint8_t> held, bool on_grid) {
  const Step step{steps_, time, values, held};
  PendingStep& pending = labels_.BeginStep(time);
  decision_ = fuser_->Decide(step, &pending);
  ++steps_;
  const bool decided = !std::isnan(decision_.value);
  if (options_.recorder != nullptr) {
    options_.recorder->OnStep(step, decision_, decided ? &pending.record : nullptr);
  }
  selector_->Observe(step);
  longest_silence_ = roster_.Observe(step);
  if (trail_.Due(step.index)) SampleWeights(step);
  labels_.EndStep(time, decided, on_grid);
  if (options_.select_inline && selector_->Due()) SelectNow();
  return decision_;
}

void Pipeline::Learn(std::span<PendingStep* const> steps, const Label& label) {
  for (PendingStep* step : steps) {
    roster_.Mask(step->index, step->readings);
    if (!label.mean) fuser_->Learn(*step, label.value, /*repeated=*/label.end != 0);
    if (options_.recorder != nullptr)
      options_.recorder->OnLabel(step->index, step->time, label.value);
  }
  if (label.mean) fuser_->LearnMean(steps, label.value);
}

void Pipeline::SampleWeights(const Step& step) {
  trail_.Add({step.index, step.time, fuser_->SensorWeights()});
}

std::optional<SensorId> Pipeline::NextToRetire() const {
  if (longest_silence_ < retire_after_steps_) return std::nullopt;
  return roster_.LongestSilent(retire_after_steps_);
}

Nanos Pipeline::Rewind(Nanos time) {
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
  if (!selector_->Adopt(selection, names())) return false;
  fuser_->UseSelection(selector_->selected());
  ++selections_;
  return true;
}

void Pipeline::Describe(v1::Group* group) const {
  group->set_steps(steps_);
  group->set_labels(labels_.labels());
  group->set_selections(selections_);
  group->set_sensor_count(fuser_->SensorCount());
  group->set_expert_count(fuser_->ExpertCount());
  group->set_faulty_sensor_count(fuser_->FaultySensorCount());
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
  return reputation;
}

v1::WeightHistory Pipeline::WeightHistory() const {
  return trail_.Describe(roster_, WithoutCovariates(fuser_->settings(), names()));
}

size_t Pipeline::MemoryBytes() const {
  return roster_.MemoryBytes() + fuser_->MemoryBytes() + selector_->MemoryBytes() +
         labels_.MemoryBytes() + trail_.MemoryBytes();
}

void Pipeline::Save(state::v1::Pipeline* state) const {
  state->set_steps(steps_);
  state->set_selections(selections_);
  *state->mutable_decision() = ToMessage(decision_);
  roster_.Save(state->mutable_roster());
  labels_.Save(state->mutable_labels());
  fuser_->Save(state->mutable_fuser());
  selector_->Save(state->mutable_selector());
  trail_.Save(state->mutable_weights());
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
  const auto fits = [&](const state::v1::PastStep& step) {
    return step.index() >= 0 && step.index() < steps_ &&
           step.readings_size() <= state.roster().names_size();
  };
  if (!std::ranges::all_of(state.labels().waiting(), fits)) {
    return absl::DataLossError("a step that waits for its label does not fit the group");
  }
  FUSION_RETURN_IF_ERROR(roster_.Load(state.roster()));
  FUSION_RETURN_IF_ERROR(labels_.Load(state.labels()));
  FUSION_RETURN_IF_ERROR(trail_.Load(state.weights()));
  FUSION_ASSIGN_OR_RETURN(fuser_, Fuser::Load(settings, names(), state.fuser()));
  FUSION_ASSIGN_OR_RETURN(
      selector_, Selector::Load(settings, WithoutCovariates(settings, names()), state.selector()));
  return absl::OkStatus();
}

}  // namespace fusion::core
