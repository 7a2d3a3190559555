#include "core/fusion/fuser.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/flush_to_zero.h"
#include "core/fusion/reporting/reputation.h"
#include "core/model/covariates.h"
#include "core/model/errors.h"
#include "core/model/sane_numbers.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Decision Fuser::Decide(const Step& step, PendingStep* pending) {
  const FlushToZero flush;
  const Screened& screened = screen_->Run(step, ScreenNeeds());
  const std::span<const float> covariates = covariate_screen_.Run(step);
  if (screened.allowed < std::max<int64_t>(1, settings_.quorum())) {
    return {.time = step.time, .sensor_count = static_cast<uint32_t>(screened.allowed)};
  }
  labels_.Advance(step.index);
  const StepInputs inputs = inputs_.ForDecision(step, screened, covariates);
  experts_.Predict(inputs);
  const double answer = combiner_->Combine(inputs);
  const Decision decision = Complete(step, screened, answer);
  Record(step, screened, answer - inputs.centre, decision, pending);
  LearnWithoutLabel(screened);
  return decision;
}

void Fuser::Learn(const PendingStep& pending, double label) {
  const FlushToZero flush;
  if (!CanScore(pending, label)) return;
  screen_->Recall(pending.readings, &recalled_);
  scorecard_.Add(screen_->Scale(recalled_), pending.decision, label);
  if (IsOutlierLabel(pending, label)) return;
  labels_.Add(pending.index, label, pending.decision, pending.record.label_age);
  LabelledStep step = Recall(pending, label);
  combiner_->Learn(&step);
  Calibrate(label);
  if (experts_.Learn(step)) Rearrange();
  output_->Learn(step);
  grader_.NoteLabel(recalled_, label);
  screen_->RecheckOutliers(pending.readings, recalled_, pending.decision, label);
}

Screen::Needs Fuser::ScreenNeeds() const {
  Screen::Needs needs = combiner_->needs();
  needs.trust |= output_->NeedsTrust();
  return needs;
}

Decision Fuser::Complete(const Step& step, const Screened& screened, double answer) {
  Decision decision = {.time = step.time,
                       .value = std::isfinite(answer) ? answer : screened.anchor,
                       .sensor_count = static_cast<uint32_t>(screened.used),
                       .quality = screened.degraded ? v1::QUALITY_DEGRADED : v1::QUALITY_GOOD,
                       .mode = combiner_->mode()};
  if (screened.degraded) decision.reason = v1::REASON_DISTRUSTED_SENSORS;
  output_->Complete(screened, &decision);
  return decision;
}

void Fuser::Record(const Step& step, const Screened& screened, double shift,
                   const Decision& decision, PendingStep* pending) const {
  pending->index = step.index;
  pending->time = step.time;
  pending->decision = decision.value;
  pending->readings.assign(step.values.begin(), step.values.end());
  pending->record.label_age = static_cast<float>(labels_.age());
  pending->record.distrusted.assign(screened.distrusted.begin(), screened.distrusted.end());
  experts_.Record(static_cast<float>(shift), pending);
}

void Fuser::LearnWithoutLabel(const Screened& screened) {
  if (preset_.screens) screen_->NoteAnchor(screened, labels_);
  grader_.NoteStep(*screen_, screened, combiner_->mode());
}

bool Fuser::CanScore(const PendingStep& pending, double label) const {
  return kind_.domain.HoldsLabel(label) && kind_.domain.HoldsDecision(pending.decision) &&
         pending.index >= 0;
}

bool Fuser::IsOutlierLabel(const PendingStep& pending, double label) {
  return preset_.screens && !kind_.classes && label_screen_.IsOutlier(pending, label);
}

LabelledStep Fuser::Recall(const PendingStep& pending, double label) {
  for (const SensorId id : pending.record.distrusted) {
    if (id >= 0 && id < std::ssize(recalled_)) recalled_[id] = kMissing;
  }
  LabelledStep step = inputs_.ForLabel(pending, recalled_, screen_->Scale(recalled_), label,
                                       combiner_->ScoringCentre(pending.decision, label));
  experts_.Recall(pending, &step);
  return step;
}

void Fuser::Calibrate(double label) {
  if (!preset_.calibrates) return;
  const auto jitter_of = [this](SensorId id) { return sensors_[id].jitter; };
  calibrator_.Learn(label, labels_.count(), screen_->CalibrationTolerance(), jitter_of, recalled_);
  screen_->NoteLabel(label, labels_);
}

Fuser::Fuser(const v1::GroupSettings& settings)
    : settings_(settings),
      kind_(KindOf(settings)),
      preset_(PresetOf(settings)),
      labels_(kind_.classes),
      base_(preset_.base, sensors_),
      screen_(kind_.screen(&sensors_, &calibrator_)),
      label_screen_(sensors_, calibrator_, labels_),
      inputs_(Context(), preset_.calibrates),
      experts_(Context(), preset_.mixers),
      combiner_(preset_.combiner(Context(), &experts_)),
      output_(kind_.output(Context())),
      grader_(kind_.memories.track_record),
      scorecard_(settings.fusion()) {
  Configure();
}

FamilyContext Fuser::Context() const {
  return {settings_, kind_.domain, kind_.memories, sensors_, calibrator_, labels_, base_};
}

void Fuser::Configure() {
  const v1::FusionSettings& fusion = settings_.fusion();
  screen_->Configure(fusion, preset_.screens && fusion.screening());
  covariate_screen_.Configure(fusion);
  base_.Resize(fusion.base_size());
  output_->Configure(fusion);
  scorecard_.Configure(fusion);
}

absl::Status Fuser::Reconfigure(const v1::GroupSettings& settings) {
  if (settings.kind() != settings_.kind()) return InvalidSetting("kind", "cannot change");
  if (settings.preset() != settings_.preset()) return InvalidSetting("preset", "cannot change");
  settings_ = settings;
  Configure();
  Rearrange();
  return absl::OkStatus();
}

void Fuser::AddSensor(SensorId id) {
  sensors_.Add(id);
  ResetSlot(id);
}

void Fuser::AddCovariate(SensorId id, absl::string_view name) {
  RemoveSensor(id);
  covariate_screen_.Attach(name, id);
}

void Fuser::RemoveSensor(SensorId id) {
  covariate_screen_.Detach(id);
  sensors_.Remove(id);
  ResetSlot(id);
}

void Fuser::ResetSlot(SensorId id) {
  calibrator_.Reset(id);
  grader_.Reset(id);
  scorecard_.Reset(id);
  base_.Follow();
  if (!experts_.Fits()) Rearrange();
  combiner_->Forget(id);
}

void Fuser::UseSelection(std::span<const SensorId> selected) {
  base_.Choose(selected, grader_.record(combiner_->mode()).Losses());
  if (!experts_.Fits()) Rearrange();
}

v1::Reputation Fuser::Reputation(const SensorNames& names) const {
  Attribution attribution(sensors_, screen_->Trust());
  const std::vector<double> shares = combiner_->Attribute(&attribution);
  v1::Reputation reputation;
  DescribeSensors(names, sensors_, grader_.record(combiner_->mode()), attribution.Weights(),
                  &reputation);
  DescribeExperts(names, experts_, shares, &reputation);
  covariate_screen_.Describe(&reputation);
  return reputation;
}

std::vector<float> Fuser::SensorWeights() const {
  Attribution attribution(sensors_, screen_->Trust());
  combiner_->Attribute(&attribution);
  const std::vector<double> weights = attribution.Weights();
  return {weights.begin(), weights.end()};
}

std::vector<double> Fuser::ExpertShares() const {
  Attribution attribution(sensors_, screen_->Trust());
  return combiner_->Attribute(&attribution);
}

size_t Fuser::MemoryBytes() const {
  return sizeof(*this) + sensors_.MemoryBytes() + calibrator_.MemoryBytes() +
         screen_->MemoryBytes() + covariate_screen_.MemoryBytes() + experts_.MemoryBytes() +
         combiner_->MemoryBytes() + output_->MemoryBytes() + grader_.MemoryBytes() +
         scorecard_.MemoryBytes();
}

void Fuser::Save(state::v1::Fuser* state) const {
  state->Clear();
  sensors_.Save(state->mutable_screen());
  covariate_screen_.Save(state);
  calibrator_.Save(state);
  labels_.Save(state->mutable_labels());
  label_screen_.Save(state->mutable_labels());
  base_.Save(state->mutable_base());
  experts_.Save(state);
  combiner_->Save(state);
  output_->Save(state);
  grader_.Save(state);
  scorecard_.Save(state->mutable_tally());
}

absl::StatusOr<std::unique_ptr<Fuser>> Fuser::Load(const v1::GroupSettings& settings,
                                                   const SensorNames& names,
                                                   const state::v1::Fuser& state) {
  auto fuser = std::make_unique<Fuser>(settings);
  const absl::Status status = fuser->LoadParts(names, state);
  if (!status.ok()) return WithContext(status, "the fuser's state is damaged");
  return fuser;
}

absl::Status Fuser::LoadParts(const SensorNames& names, const state::v1::Fuser& state) {
  // What is worked out again must come out as it did in Learn.
  const FlushToZero flush;
  if (!HasSaneNumbers(state)) return absl::DataLossError("it holds a number that cannot be");
  FUSION_RETURN_IF_ERROR(sensors_.Load(state.screen(), WithoutCovariates(settings_, names)));
  covariate_screen_.Load(state, names);
  FUSION_RETURN_IF_ERROR(calibrator_.Load(state, names.slots()));
  const state::v1::LabelHistory& labels =
      state.has_labels() ? state.labels() : state.adaptive().labels();
  labels_.Load(labels);
  label_screen_.Load(labels);
  FUSION_RETURN_IF_ERROR(base_.Load(state.base()));
  FUSION_RETURN_IF_ERROR(experts_.Load(state));
  FUSION_RETURN_IF_ERROR(combiner_->Load(state));
  FUSION_RETURN_IF_ERROR(output_->Load(state));
  FUSION_RETURN_IF_ERROR(grader_.Load(state, names.slots()));
  return scorecard_.Load(state.tally(), names.slots());
}

}  // namespace fusion::core
