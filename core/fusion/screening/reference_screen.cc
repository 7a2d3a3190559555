#include "core/fusion/screening/reference_screen.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void ReferenceScreen::Configure(const ReadingFilter& filter, bool compared) {
  filter_ = filter;
  compared_ = compared;
}

bool ReferenceScreen::Believes(const PendingStep& step, const Recalled& recalled, double label,
                               bool repeated) {
  const Fault fault = Judge(step, recalled, label, repeated);
  idle_steps_ = 0;
  last_step_ = step.index;
  newest_time_ = std::max(newest_time_, step.time);
  last_label_ = label;
  if (!std::isnan(recalled.anchor)) last_anchor_ = recalled.anchor;
  health_.spikes = fault == Fault::kNone || fault == Fault::kStuck ? 0 : health_.spikes + 1;
  // One odd label is a typo, and changes no state.
  health_.SetFault(health_.spikes == 1 ? Fault::kNone : fault, step.time);
  doubted_labels_ += fault != Fault::kNone;
  return fault == Fault::kNone;
}

Fault ReferenceScreen::Judge(const PendingStep& step, const Recalled& recalled, double label,
                             bool repeated) {
  if (!filter_.InRange(label)) return Fault::kOutOfRange;
  // Sensors that were all distrusted are no witnesses.
  if (!compared_ || std::isnan(recalled.anchor)) return Fault::kNone;
  const double residual = label - recalled.anchor;
  if (!repeated && IsStuck(label, residual)) return Fault::kStuck;

  const double gap = std::abs(static_cast<double>(step.index) - last_step_);
  if (health_.spikes == 0) {
    conflict_step_ = step.index;
    // After a long pause, or with few labels, sensors that are far off are no surprise.
    sudden_ = labels_.count() >= tuning::kWarmUp &&
              gap <= tuning::kSilentSteps + tuning::kSilentGaps * health_.usual_gap;
  }
  if (labels_.count() > 0) {
    health_.usual_gap += (gap - health_.usual_gap) / std::min(labels_.count(), tuning::kWarmUp);
  }
  const bool conflict = IsInConflict(step, recalled, label);
  if (conflict && !HasLasted(step.index, sudden_)) return Fault::kFarFromPeers;
  NoteResidual(residual, conflict);
  return Fault::kNone;
}

bool ReferenceScreen::IsStuck(double label, double residual) {
  health_.NoteReading(label);
  if (health_.repeats == 0) {
    recent_ = residual;
    at_change_ = std::abs(residual);
    return false;
  }
  if (health_.stuck) return true;
  recent_ += tuning::kStuckLabelShare * (residual - recent_);
  const double step = residual - std::exchange(last_residual_, residual);
  jitter_ += (step * step / 2 - jitter_) / std::min(health_.repeats, tuning::kWarmUp);
  if (health_.repeats < tuning::kFrozenLabels || health_.repeats <= 2 * health_.longest_run) {
    return false;
  }
  // One that has hardly ever moved has no usual deviation, but the sensors have their noise.
  const bool known = health_.deviation_count >= LineFit::kPointsForGain;
  if (!known && health_.repeats < tuning::kWarmUp) return false;
  const double limit =
      tuning::kStuckLabelDeviations * (known ? health_.lasting_deviation : 2 * std::sqrt(jitter_));
  // Sensors that trail a step of the truth are far off too, but they come nearer.
  return health_.stuck =
             std::abs(recent_) > at_change_ + limit + tuning::kLeastMoveShare * sensors_.Span();
}

bool ReferenceScreen::IsInConflict(const PendingStep& step, const Recalled& recalled,
                                   double label) const {
  const KnownRange& known = sensors_.known_range();
  double limit = std::max(sensors_.Span() / 2, tuning::kOutlierLabelErrors * labels_.usual_error());
  // The first few labels show no usual error, and the sensors may all be biased. A slipped decimal
  // point still shows.
  if (labels_.count() < tuning::kOutlierLabelsToBelieve) {
    limit = std::max({limit, 2 * known.width(), 2 * std::abs(step.decision)});
  }
  if (!(limit > 0 && known.Excess(label) > limit)) limit = HUGE_VAL;
  const bool ongoing = health_.spikes > 0;
  if (sudden_ && labels_.count() >= tuning::kLabelsForPeak) {
    const double unusual =
        std::max(tuning::kConflictPeaks * peak_, tuning::kHarmlessShare * sensors_.Span());
    if (unusual > 0) limit = std::min(limit, ongoing ? unusual / 2 : unusual);
  }
  if (std::min(std::abs(label - step.decision), std::abs(label - recalled.anchor)) <= limit) {
    return false;
  }
  // The label may be right although screening went against the sensors that agree with it. But in
  // a conflict that goes on, a broken sensor may pass by.
  const double near = sudden_ ? limit / 2 : limit;
  return health_.spikes >= tuning::kOutlierLabelsToBelieve ||
         std::ranges::none_of(recalled.levels,
                              [&](double level) { return std::abs(label - level) <= near; });
}

bool ReferenceScreen::HasLasted(int64_t step, bool sudden) const {
  if (!sudden) return health_.spikes + 1 >= tuning::kOutlierLabelsToBelieve;
  return health_.spikes > 0 &&
         std::abs(static_cast<double>(step) - conflict_step_) >= tuning::kConflictSteps;
}

void ReferenceScreen::NoteResidual(double residual, bool after_conflict) {
  // Until gains are fitted, the sensors may be in any units.
  if (labels_.count() < LineFit::kPointsForGain) return;
  const double size = std::abs(residual);
  const bool bounded = !after_conflict && labels_.count() >= tuning::kLabelsForPeak && peak_ > 0;
  peak_ =
      std::max(KeepFor(tuning::kPeakHalfLife) * peak_, bounded ? std::min(size, 2 * peak_) : size);
  if (health_.repeats == 0) health_.NoteDistance(size);
}

bool ReferenceScreen::doubted() const {
  const double patience = std::max(tuning::kConflictSteps, 2 * health_.usual_gap);
  return health_.fault != Fault::kNone && idle_steps_ <= patience;
}

v1::Reference ReferenceScreen::Describe() const {
  v1::Reference reference;
  reference.set_doubted_labels(doubted_labels_);
  reference.set_since_ns(health_.since);
  reference.set_state(v1::SENSOR_STATE_OUTLIER);
  if (!doubted()) {
    const bool stopped = health_.fault != Fault::kNone || (labels_.mode() == v1::MODE_COASTING &&
                                                           idle_steps_ > tuning::kSilentSteps);
    reference.set_state(stopped ? v1::SENSOR_STATE_SILENT : v1::SENSOR_STATE_OK);
    if (!stopped) return reference;
    reference.set_since_ns(newest_time_);
    reference.set_reason(absl::StrCat("no label in the last ", idle_steps_, " steps"));
  } else if (health_.fault == Fault::kStuck) {
    reference.set_state(v1::SENSOR_STATE_STUCK);
    reference.set_reason(absl::StrCat("gave the same value for ", health_.repeats + 1,
                                      " labels while the sensors moved"));
  } else if (health_.fault == Fault::kOutOfRange) {
    reference.set_reason(absl::StrCat("gave ", last_label_, ", outside the allowed range"));
  } else {
    reference.set_reason(absl::StrCat(
        "suddenly lies ", static_cast<float>(std::abs(last_label_ - last_anchor_)),
        last_label_ > last_anchor_ ? " above" : " below",
        " all the sensors; it is believed if that lasts for ", tuning::kConflictSteps, " steps"));
  }
  return reference;
}

void ReferenceScreen::Save(state::v1::Reference* state) const {
  health_.Save(state->mutable_health());
  state->set_doubted_labels(doubted_labels_);
  state->set_idle_steps(idle_steps_);
  state->set_last_step(last_step_);
  state->set_newest_time_ns(newest_time_);
  state->set_last_label(last_label_);
  state->set_last_anchor(last_anchor_);
  state->set_conflict_step(conflict_step_);
  state->set_sudden(sudden_);
  state->set_peak(peak_);
  state->set_recent(recent_);
  state->set_jitter(jitter_);
  state->set_last_residual(last_residual_);
  state->set_at_change(at_change_);
}

void ReferenceScreen::Load(const state::v1::Reference& state) {
  health_.Load(state.health());
  doubted_labels_ = state.doubted_labels();
  idle_steps_ = state.idle_steps();
  last_step_ = static_cast<int64_t>(state.last_step());
  newest_time_ = state.newest_time_ns();
  last_label_ = state.last_label();
  last_anchor_ = state.last_anchor();
  conflict_step_ = static_cast<int64_t>(state.conflict_step());
  sudden_ = state.sudden();
  peak_ = state.peak();
  recent_ = state.recent();
  jitter_ = std::abs(state.jitter());
  last_residual_ = state.last_residual();
  at_change_ = state.at_change();
}

}  // namespace fusion::core
