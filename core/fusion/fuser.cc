#include "core/fusion/fuser.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/flush_to_zero.h"
#include "core/fusion/reporting/explanation.h"
#include "core/fusion/reporting/quality.h"
#include "core/fusion/reporting/reputation.h"
#include "core/model/covariates.h"
#include "core/model/errors.h"
#include "core/model/sane_numbers.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Decision Fuser::Decide(const Step& reported, PendingStep* pending) {
  const FlushToZero flush;
  const Step step = transform_.ToPlain(reported);
  const Screened& screened = screen_->Run(step, ScreenNeeds());
  const std::span<const float> covariates = covariate_screen_.Run(reported);
  if (screened.allowed < std::max<int64_t>(1, settings_.quorum())) {
    return {.time = step.time, .sensor_count = static_cast<uint32_t>(screened.allowed)};
  }
  labels_.Advance(step.index, step.time);
  const StepInputs inputs = inputs_.ForDecision(step, screened, covariates);
  experts_.Predict(inputs);
  const Answer answer = combiner_->Combine(inputs);
  Decision decision = Complete(inputs, screened, answer);
  Record(step, screened, decision, inputs.centre, pending);
  LearnWithoutLabel(step, screened);
  transform_.Publish(reported, &decision, pending);
  return decision;
}

void Fuser::Learn(const PendingStep& published, double reported_label, bool repeated) {
  const FlushToZero flush;
  const PendingStep& pending = transform_.Recall(published);
  const double label = transform_.quantity().LabelToPlain(pending.index, published.decision,
                                                          pending.decision, reported_label);
  if (!CanScore(pending, label)) return;
  Recalled& recalled = screen_->Recall(pending.readings, pending.record.distrusted);
  if (Score(pending, recalled, label, repeated)) Teach(pending, recalled, label, /*doubt=*/0);
}

void Fuser::Teach(const PendingStep& pending, Recalled& recalled, double label, double doubt) {
  labels_.Add(pending.index, pending.time, label, pending.decision, pending.record.label_age);
  // What went wrong with broken sensors alone says nothing of the experts.
  if (recalled.degraded) return Calibrate(recalled, label);
  LabelledStep step = RecallPredictions(pending, recalled, label);
  combiner_->Learn(&step);
  screen_->RecheckOutliers(recalled, label);
  Calibrate(recalled, label);
  if (experts_.Learn(step)) Rearrange();
  step.label += doubt;
  output_->Learn(step);
  grader_.NoteLabel(recalled, pending.time, label, combiner_->mode());
}

// The period is screened and scored as one step, made of its means.
void Fuser::LearnMean(std::span<const PendingStep* const> steps, double reported_mean) {
  const FlushToZero flush;
  const auto for_each_step = [&](const auto& visit) {
    for (const PendingStep* published : steps) {
      const PendingStep& pending = transform_.Recall(*published);
      if (CanScore(pending, 0)) {
        visit(pending, screen_->Recall(pending.readings, pending.record.distrusted));
      }
    }
  };
  PendingStep period = {.decision = 0};
  int count = 0;
  mean_labels_.Begin();
  for_each_step([&](const PendingStep& pending, const Recalled& recalled) {
    mean_labels_.Add(recalled.used);
    period = {pending.index, pending.time,
              period.decision + (pending.decision - period.decision) / ++count};
    period.record.label_age = pending.record.label_age;
  });
  const double mean =
      transform_.quantity().LabelToPlain(period.index, kMissing, period.decision, reported_mean);
  if (count == 0 || !CanScore(period, mean)) return;
  std::vector<double> readings = mean_labels_.Means();
  for (SensorId id = 0; id < calibrator_.slots(); ++id) readings[id] += calibrator_[id].jump();
  const Recalled& means = screen_->Recall(readings, {});
  if (!Score(period, means, mean, /*repeated=*/false)) return;

  mean_labels_.Fit(mean);
  for_each_step([&](const PendingStep& pending, Recalled& recalled) {
    const auto [swing, error] = mean_labels_.SwingAt(recalled.used);
    Teach(pending, recalled, limits_.Clamp(mean + swing), pending.index % 2 == 0 ? error : -error);
  });
}

Screen::Needs Fuser::ScreenNeeds() const {
  Screen::Needs needs = combiner_->needs();
  needs.trust |= output_->NeedsTrust();
  needs.mode = combiner_->mode();
  return needs;
}

Decision Fuser::Complete(const StepInputs& step, const Screened& screened, const Answer& answer) {
  if (!limits_.has_seen_negative()) {
    for (const double value : screened.scaled) limits_.Note(value);
  }
  Decision decision = {
      .time = step.time,
      .value = limits_.Clamp(std::isfinite(answer.value) ? answer.value : screened.anchor),
      .sensor_count = static_cast<uint32_t>(screened.used),
      .mode = combiner_->mode(),
      .reason = ReasonToDoubt(screened, reference_)};
  const bool has_level = ComparesLabels() && std::isinf(sensors_.period());
  if (!decision.reason && has_level && IsOutsideLearned(decision.value, labels_)) {
    decision.reason = v1::REASON_OUTSIDE_LEARNED;
  }
  decision.quality = decision.reason ? v1::QUALITY_DEGRADED : v1::QUALITY_GOOD;
  output_->Complete(screened, step, answer, &decision);
  limits_.ClampInterval(&decision);
  return decision;
}

void Fuser::Record(const Step& step, const Screened& screened, const Decision& decision,
                   double centre, PendingStep* pending) const {
  pending->index = step.index;
  pending->time = step.time;
  pending->decision = decision.value;
  pending->readings.assign(step.values.begin(), step.values.end());
  pending->record.label_age = static_cast<float>(labels_.age());
  pending->record.distrusted.assign(screened.distrusted.begin(), screened.distrusted.end());
  // Rounded outwards, so that a label on the interval's end stays within it.
  constexpr double kOutwards = 1 + 1e-6;
  pending->record.below = static_cast<float>(kOutwards * (decision.value - decision.low));
  pending->record.above = static_cast<float>(kOutwards * (decision.high - decision.value));
  experts_.Record(static_cast<float>(decision.value - centre), pending);
}

void Fuser::LearnWithoutLabel(const Step& step, const Screened& screened) {
  if (preset_.screens) screen_->NoteAnchor(screened, labels_);
  grader_.NoteStep(*screen_, screened, step.time, combiner_->mode());
  reference_.NoteStep();
  labels_.set_doubted(reference_.doubted());
}

bool Fuser::CanScore(const PendingStep& pending, double label) const {
  return kind_.domain.HoldsLabel(label) && kind_.domain.HoldsDecision(pending.decision) &&
         pending.index >= 0;
}

bool Fuser::Score(const PendingStep& pending, const Recalled& recalled, double label,
                  bool repeated) {
  // Even a doubt of a held-out label would change later decisions.
  const bool held_out = scorecard_.HoldsOut(pending.time);
  if (!held_out && !Believes(pending, recalled, label, repeated)) return false;
  scorecard_.Add(pending, recalled.allowed, screen_->Scale(recalled.allowed), label,
                 labels_.step());
  return !held_out;
}

bool Fuser::Believes(const PendingStep& pending, const Recalled& recalled, double label,
                     bool repeated) {
  const bool believed = reference_.Believes(pending, recalled, label, repeated);
  labels_.set_doubted(reference_.doubted());
  if (believed) limits_.Note(label);
  return believed;
}

LabelledStep Fuser::RecallPredictions(const PendingStep& pending, const Recalled& recalled,
                                      double label) {
  LabelledStep step = inputs_.ForLabel(pending, recalled.used, screen_->Scale(recalled.used), label,
                                       combiner_->ScoringCentre(pending.decision, label));
  experts_.Recall(pending, &step);
  return step;
}

void Fuser::Calibrate(Recalled& recalled, double label) {
  if (!preset_.calibrates) return;
  const auto jitter_of = [this](SensorId id) { return sensors_[id].jitter; };
  calibrator_.Learn(label, labels_.count(), screen_->CalibrationTolerance(), jitter_of,
                    recalled.used);
  screen_->NoteLabel(label, labels_);
}

Fuser::Fuser(const v1::GroupSettings& settings)
    : settings_(settings),
      kind_(KindOf(settings)),
      preset_(PresetOf(settings)),
      labels_(kind_.classes),
      base_(preset_.base, sensors_),
      transform_(settings.fusion(), sensors_),
      screen_(kind_.screen(&sensors_, &calibrator_)),
      reference_(sensors_, labels_),
      inputs_(Context(), preset_.calibrates),
      experts_(Context(), preset_.mixers),
      combiner_(preset_.combiner(Context(), &experts_)),
      output_(kind_.output(Context(), preset_)),
      grader_(sensors_, kind_.memories.track_record),
      scorecard_(settings) {
  sensors_.set_period(transform_.quantity().period());
  sensors_.set_rises(settings.fusion().cumulative());
  // An unwrapped angle passes 0 whenever it likes.
  if (std::isfinite(sensors_.period())) limits_.Note(-1);
  Configure();
}

FamilyContext Fuser::Context() const {
  return {settings_, kind_.domain, kind_.memories, sensors_, calibrator_, labels_, base_};
}

void Fuser::Configure() {
  const v1::FusionSettings& fusion = settings_.fusion();
  const ReadingFilter filter = transform_.quantity().Configure(ReadingFilter(fusion));
  using enum Screen::Depth;
  screen_->Configure(filter, !preset_.screens     ? kFilter
                             : fusion.screening() ? kDistrust
                                                  : kCompare);
  // A detection's range is that of its detectors' raw scores.
  const ReadingFilter of_labels = kind_.classes ? ReadingFilter() : filter;
  reference_.Configure(of_labels, ComparesLabels());
  limits_.Configure(of_labels);
  covariate_screen_.Configure(fusion);
  base_.Resize(fusion.base_size());
  output_->Configure(fusion);
  corrector_.Configure(settings_);
  scorecard_.Configure(settings_, of_labels);
}

absl::Status Fuser::Reconfigure(const v1::GroupSettings& settings) {
  if (settings.kind() != settings_.kind()) return InvalidSetting("kind", "cannot change");
  if (settings.preset() != settings_.preset()) return InvalidSetting("preset", "cannot change");
  const v1::FusionSettings& fusion = settings_.fusion();
  constexpr char kFixed[] =
      "cannot change once the group has sensors, since what was learned would not apply; delete "
      "the group first";
  if (settings.fusion().period() != fusion.period()) return InvalidSetting("fusion.period", kFixed);
  if (settings.fusion().cumulative() != fusion.cumulative()) {
    return InvalidSetting("fusion.cumulative", kFixed);
  }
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

void Fuser::Pause(SensorId id, Nanos time) {
  if (sensors_.IsSensor(id)) sensors_[id].SetFault(Fault::kSilent, time);
}

void Fuser::Resume(SensorId id, Nanos time) {
  if (!sensors_.IsSensor(id)) return;
  sensors_[id].SetFault(Fault::kNone, time);
  sensors_[id].missed = 0;
}

void Fuser::Transplant() {
  for (SensorId id = 0; id < sensors_.slots(); ++id) {
    if (sensors_[id].fault == Fault::kSilent) Resume(id, 0);
  }
  scorecard_.Restart();
}

void Fuser::ResetSlot(SensorId id) {
  transform_.quantity().Reset(id);
  calibrator_.Reset(id);
  mean_labels_.Reset(id);
  grader_.Reset(id);
  scorecard_.Reset(id);
  base_.Follow();
  experts_.Forget(id);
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
  DescribeSensors(names, sensors_, grader_.record(combiner_->mode()), grader_.diagnosis(),
                  attribution.Weights(), &reputation);
  DescribeExperts(names, experts_, shares, &reputation);
  covariate_screen_.Describe(&reputation);
  AddJumps(names, calibrator_, &reputation);
  AddCorrections(names, calibrator_, corrector_, &reputation);
  if (const auto reference = DescribeReference()) *reputation.mutable_reference() = *reference;
  return reputation;
}

void Fuser::SensorStates(Nanos now, std::string* states) const {
  states->resize(sensors_.slots());
  for (SensorId id = 0; id < sensors_.slots(); ++id) {
    const Fault fault = sensors_[id].fault;
    const bool first_stray = fault > Fault::kStuck && sensors_[id].since == now;
    (*states)[id] = !sensors_.IsSensor(id) || first_stray ? v1::SENSOR_STATE_UNSPECIFIED
                    : fault == Fault::kNone               ? grader_.diagnosis().StateOf(id)
                    : fault == Fault::kSilent             ? v1::SENSOR_STATE_SILENT
                    : fault == Fault::kStuck              ? v1::SENSOR_STATE_STUCK
                                                          : v1::SENSOR_STATE_OUTLIER;
  }
}

std::string Fuser::StateReason(SensorId id) const {
  v1::SensorReputation sensor;
  sensors_.Describe(id, &sensor);
  if (sensors_.IsSound(id)) grader_.diagnosis().Describe(id, &sensor);
  return sensor.reason();
}

void Fuser::Correct(std::span<const double> readings, std::vector<double>* corrected) const {
  corrected->resize(readings.size());
  for (SensorId id = 0; id < std::ssize(readings); ++id) {
    const bool is_sensor = id < sensors_.slots() && sensors_.IsSensor(id);
    (*corrected)[id] = is_sensor ? corrector_.Correct(calibrator_[id], readings[id]) : kMissing;
  }
}

v1::Explanation Fuser::Explain(const Decision& decision, DecidedStep step, bool newest,
                               const SensorNames& names, const v1::Reputation& reputation) const {
  const bool has_plain = step.said.record.plain.size() == step.said.readings.size() + 1;
  std::vector<double> plain = has_plain ? step.said.record.plain : step.said.readings;
  // The experts of angles and totals can be asked again only where the plain numbers were kept.
  const double plain_decision = has_plain                            ? plain.back()
                                : transform_.quantity().transforms() ? kMissing
                                                                     : decision.value;
  plain.resize(step.said.readings.size());
  step.said.readings.resize(names.slots(), kMissing);
  if (step.corrected.empty()) Correct(step.said.readings, &step.corrected);
  step.corrected.resize(names.slots(), kMissing);
  plain.resize(names.slots(), kMissing);
  for (SensorId id = 0; id < names.slots(); ++id) {
    if (std::isnan(step.said.readings[id])) plain[id] = step.corrected[id] = kMissing;
  }
  // These two calls change only the screen's scratch space.
  const Recalled& recalled = screen_->Recall(plain, step.said.record.distrusted);
  const std::span<const double> scaled = screen_->Scale(recalled.used);
  const std::vector<double> used(scaled.begin(), scaled.end());
  return core::Explain({settings_, names, decision, step, newest, used, plain_decision, reputation,
                        experts_, ExpertShares()});
}

std::optional<v1::Reference> Fuser::DescribeReference() const {
  return reference_.heard() ? std::optional(reference_.Describe()) : std::nullopt;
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
  return sizeof(*this) + transform_.quantity().MemoryBytes() + mean_labels_.MemoryBytes() +
         sensors_.MemoryBytes() + calibrator_.MemoryBytes() + screen_->MemoryBytes() +
         covariate_screen_.MemoryBytes() + experts_.MemoryBytes() + combiner_->MemoryBytes() +
         output_->MemoryBytes() + grader_.MemoryBytes() + scorecard_.MemoryBytes();
}

void Fuser::Save(state::v1::Fuser* state) const {
  state->Clear();
  sensors_.Save(state->mutable_screen());
  covariate_screen_.Save(state);
  calibrator_.Save(state);
  labels_.Save(state->mutable_labels());
  reference_.Save(state->mutable_reference());
  transform_.quantity().Save(state);
  mean_labels_.Save(state);
  state->set_seen_negative(limits_.has_seen_negative());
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
  reference_.Load(state.reference());
  labels_.set_doubted(reference_.doubted());
  FUSION_RETURN_IF_ERROR(transform_.quantity().Load(state, names.slots()));
  FUSION_RETURN_IF_ERROR(mean_labels_.Load(state, names.slots()));
  limits_.Note(state.has_seen_negative() ? -static_cast<double>(state.seen_negative())
                                         : sensors_.known_range().low());
  FUSION_RETURN_IF_ERROR(base_.Load(state.base()));
  FUSION_RETURN_IF_ERROR(experts_.Load(state));
  FUSION_RETURN_IF_ERROR(combiner_->Load(state));
  FUSION_RETURN_IF_ERROR(output_->Load(state));
  FUSION_RETURN_IF_ERROR(grader_.Load(state, names.slots()));
  return scorecard_.Load(state.tally(), names.slots());
}

}  // namespace fusion::core
