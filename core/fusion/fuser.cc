#include "core/fusion/fuser.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/distrust_mask.h"
#include "core/fusion/fuser_parts.h"
#include "core/fusion/kernels/flush_to_zero.h"
#include "core/fusion/methods/adaptive_method.h"
#include "core/fusion/methods/paper_method.h"
#include "core/fusion/outputs/reputation.h"
#include "core/model/errors.h"

namespace fusion::core {

Fuser::Parts::Parts(const v1::GroupSettings& resolved)
    : settings(resolved),
      against_labels(TrackRecord::Truth::kLabel, resolved.kind() == v1::KIND_DETECTION),
      against_consensus(TrackRecord::Truth::kConsensus, resolved.kind() == v1::KIND_DETECTION),
      tally(resolved.fusion()) {
  Configure();
  if (settings.preset() == v1::PRESET_PAPER) {
    method = std::make_unique<PaperMethod>(settings, fleet);
  } else {
    method = std::make_unique<AdaptiveMethod>(settings, &fleet);
  }
}

void Fuser::Parts::Configure() {
  fleet.Configure(settings);
  base.Configure(settings, fleet);
  tally.Configure(settings.fusion());
  const double level = settings.fusion().interval_level();
  errors.SetLevel(level);
  coasting_errors.SetLevel(level);
  normal_half_width = NormalHalfWidth(level);
}

void Fuser::Parts::ResetSlot(SensorId id) {
  against_labels.Reset(id);
  against_consensus.Reset(id);
  tally.Reset(id);
  base.Follow(fleet);
  method->Rearrange(base.sensors());
  method->Forget(id);
}

bool Fuser::Parts::GradesByLabels() const {
  return method->mode() == v1::MODE_SUPERVISED && against_labels.truths() >= kWarmUp;
}

void Fuser::Parts::AddInterval(const Screened& screened, Decision* decision) const {
  const bool coasting = decision->mode == v1::MODE_COASTING && !coasting_errors.empty();
  const ErrorWindow& window = coasting ? coasting_errors : errors;
  double half_width = window.quantile();
  if (window.empty()) {
    // Without labels only the sensors' disagreement is known, and one sensor has none.
    if (screened.allowed < 2) return;
    half_width = normal_half_width * fleet.StandardError(screened);
  }
  decision->low = decision->value - half_width;
  decision->high = decision->value + half_width;
}

void Fuser::Parts::AddAlarm(Decision* decision) {
  const v1::AlarmSettings& limits = settings.fusion().alarm();
  decision->value = std::clamp(decision->value, 0.0, 1.0);
  alarm = decision->value >= limits.threshold() - (alarm ? limits.hysteresis() : 0);
  decision->alarm = alarm;
}

Fuser::Fuser(const v1::GroupSettings& settings) : parts_(std::make_unique<Parts>(settings)) {}
Fuser::~Fuser() = default;

absl::Status Fuser::Reconfigure(const v1::GroupSettings& settings) {
  if (settings.kind() != parts_->settings.kind()) return InvalidSetting("kind", "cannot change");
  if (settings.preset() != parts_->settings.preset()) {
    return InvalidSetting("preset", "cannot change");
  }
  parts_->settings = settings;
  parts_->Configure();
  parts_->method->Reconfigure(parts_->base.sensors());
  return absl::OkStatus();
}

void Fuser::AddSensor(SensorId id) {
  parts_->fleet.Add(id);
  parts_->ResetSlot(id);
}

void Fuser::RemoveSensor(SensorId id) {
  parts_->fleet.Remove(id);
  parts_->ResetSlot(id);
}

void Fuser::UseSelection(std::span<const SensorId> selected) {
  parts_->base.Choose(parts_->fleet, selected, parts_->record().Losses());
  parts_->method->Rearrange(parts_->base.sensors());
}

Decision Fuser::Decide(const Step& step, Memo* memo) {
  const FlushToZero flush;
  Parts& parts = *parts_;
  // The paper preset has no consensus, but its intervals rest on one until a label comes.
  const bool with_trust = parts.settings.preset() != v1::PRESET_PAPER || parts.errors.empty();
  const Screened& screened = parts.fleet.Screen(step, with_trust, parts.method->LabelAge());
  Decision decision = {.time = step.time, .sensor_count = static_cast<uint32_t>(screened.allowed)};
  if (decision.sensor_count < std::max(1U, parts.settings.quorum())) return decision;

  memo->step = step.index;
  memo->readings.assign(step.values.begin(), step.values.end());
  const Method::Answer answer = parts.method->Decide(step.index, screened, memo);
  AppendDistrustMask(screened.distrusted, memo);
  if (!parts.GradesByLabels()) {
    parts.against_consensus.Add(screened.values, parts.fleet.Agreed(screened));
  }

  decision.value = std::isfinite(answer.value) ? answer.value : screened.anchor;
  decision.mode = answer.mode;
  decision.sensor_count = screened.used;
  decision.quality = screened.degraded ? v1::QUALITY_DEGRADED : v1::QUALITY_GOOD;
  if (parts.fleet.detection()) {
    parts.AddAlarm(&decision);
  } else {
    parts.AddInterval(screened, &decision);
  }
  memo->decision = decision.value;
  return decision;
}

void Fuser::Learn(const Memo& memo, double label) {
  const FlushToZero flush;
  Parts& parts = *parts_;
  const bool detection = parts.fleet.detection();
  const auto possible = [detection](double value, double largest) {
    return detection ? value >= 0 && value <= 1 : std::abs(value) <= largest;
  };
  if (!possible(label, kLargestValue) || !possible(memo.decision, 2 * kLargestValue) ||
      memo.step < 0) {
    return;
  }

  parts.fleet.Recall(memo.readings, &parts.recalled);
  parts.tally.Add(parts.fleet, parts.recalled, memo.decision, label);
  ApplyDistrustMask(memo, parts.recalled);
  const Method::Lesson lesson = parts.method->Learn(memo, parts.recalled, label);
  if (!lesson.believed) return;
  parts.against_labels.Add(parts.recalled, label);
  if (detection) return;
  parts.fleet.HearAppeals(memo.readings, parts.recalled, memo.decision, label);
  parts.errors.Add(memo.decision - label);
  if (!std::isnan(lesson.coasting_value)) parts.coasting_errors.Add(lesson.coasting_value - label);
}

v1::Reputation Fuser::Reputation(const SensorNames& names) const {
  return DescribeReputation(names, parts_->fleet, parts_->record(), *parts_->method);
}

std::vector<float> Fuser::SensorWeights() const {
  const std::vector<double> weights = WeighSensors(parts_->fleet, parts_->method->Credit());
  return {weights.begin(), weights.end()};
}

v1::Scorecard Fuser::Scorecard(const SensorNames& names) const {
  return parts_->tally.Scorecard(names);
}

std::string Fuser::ModeReason() const { return parts_->method->ModeReason(); }

int Fuser::ExpertCount() const { return parts_->method->roster().Count(parts_->fleet.size()); }

int Fuser::FaultySensorCount() const {
  int faulty = 0;
  for (SensorId id = 0; id < parts_->fleet.slots(); ++id) {
    faulty += parts_->fleet.health(id).fault != Fault::kNone;
  }
  return faulty;
}

size_t Fuser::MemoryBytes() const {
  const Parts& parts = *parts_;
  return sizeof(Parts) + parts.fleet.MemoryBytes() + parts.method->MemoryBytes() +
         parts.against_labels.MemoryBytes() + parts.against_consensus.MemoryBytes() +
         parts.tally.MemoryBytes() + parts.errors.MemoryBytes() +
         parts.coasting_errors.MemoryBytes();
}

}  // namespace fusion::core
