#include "core/fusion/screening/measurement_screen.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/kernels.h"
#include "core/fusion/tuning.h"

namespace fusion::core {

double MeasurementScreen::CalibrationTolerance() const {
  const double width = sensors_.Span();
  return enabled() && width > 0 ? width / 2 : HUGE_VAL;
}

// The old distances keep the weight of a few steps, so that they soon give way.
void MeasurementScreen::RestartComparisons() {
  for (SensorId id = 0; id < slots(); ++id) {
    sensors_[id].deviation_count = std::min(sensors_[id].deviation_count, 1.0);
  }
}

double MeasurementScreen::TrustFloor(double typical_deviation) const {
  return std::max(1e-100, tuning::kTrustFloorShare * typical_deviation);
}

// Finds only the anchor, where nothing would read how far each sensor lies from it.
void MeasurementScreen::AcceptAll(Nanos time) {
  screened_.anchor = kernels::Median(screened_.values);
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(screened_.values[id])) sensors_[id].SetFault(Fault::kNone, time);
  }
}

// The anchor is the median of the best witnesses that there are enough of.
int MeasurementScreen::FindAnchor() {
  const auto broken = [](const Health& health) {
    return health.wild || health.stuck || health.overdue;
  };
  int trusted = 0;
  int moving = 0;
  int tracking = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    if (std::isnan(levels_[id]) || broken(health)) continue;
    ++trusted;
    moving += !health.frozen();
    tracking += !health.frozen() && calibrator_[id].tracks();
  }
  int witnesses = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    const bool left_out = (trusted > 0 && broken(health)) || (moving >= 2 && health.frozen()) ||
                          (tracking >= 3 && !calibrator_[id].tracks());
    scratch_[id] = left_out ? kMissing : levels_[id];
    witnesses += !std::isnan(scratch_[id]);
  }
  if (enabled() && witnesses == 2 && moving == 2 && LeaveOutTheNoisyOfTwo()) --witnesses;
  screened_.anchor = kernels::Median(scratch_);
  for (double& level : scratch_) level = std::abs(level - screened_.anchor);
  screened_.spread = kernels::Median(scratch_);
  return witnesses;
}

// Two sensors are equally far from their median, but each has a noise of its own.
bool MeasurementScreen::LeaveOutTheNoisyOfTwo() {
  const auto present = [](double level) { return !std::isnan(level); };
  const auto first = std::ranges::find_if(scratch_, present);
  const SensorId a = first - scratch_.begin();
  const SensorId b = std::find_if(first + 1, scratch_.end(), present) - scratch_.begin();
  const auto scale = [this](SensorId id) {
    return calibrator_[id].level_gain() * calibrator_[id].level_gain();
  };
  for (const auto& [id, other] : {std::pair(a, b), {b, a}}) {
    const bool known = std::min(sensors_[id].readings, sensors_[other].readings) > tuning::kWarmUp;
    if (known && scale(id) * sensors_[id].noise() >
                     tuning::kNoisyVariances * scale(other) * sensors_[other].jitter) {
      scratch_[id] = kMissing;
      return true;
    }
  }
  return false;
}

// A sensor is wild when it leaves both the known range and its peers. If all leave, it is real.
bool MeasurementScreen::IsWild(SensorId id, double distance) {
  Health& health = sensors_[id];
  const double margin = sensors_.known_range().width() / 2;
  if (sensors_.known_range().Excess(levels_[id]) <= margin) return health.wild = false;
  const double tolerance =
      std::max({margin, tuning::kWildDeviations * health.lasting_deviation, health.vindicated,
                sensors_.known_range().Excess(screened_.anchor) / 2});
  if (!health.wild) {
    health.agreements = 0;
    const bool known = sensors_.known_range().count() >= tuning::kWarmUp &&
                       health.readings > tuning::kWarmUp && margin > 0;
    return health.wild = known && distance > tolerance &&
                         distance > tuning::kSpikeDeviations * health.mean_deviation / 2;
  }
  // A sensor that was calibrated while it was broken looks wild once it has been mended.
  const bool agrees = std::abs(health.last - screened_.anchor) < margin / 2;
  health.agreements = agrees ? health.agreements + 1 : 0;
  if (health.agreements >= tuning::kWarmUp) calibrator_.Reset(id);
  return true;
}

bool MeasurementScreen::IsStuck(SensorId id, double distance, double noise) {
  Health& health = sensors_[id];
  if (health.repeats == 0) health.anchor_at_change = screened_.anchor;
  if (health.stuck || !health.frozen()) return health.stuck;
  const double moved = std::abs(screened_.anchor - health.anchor_at_change);
  if (moved <= tuning::kHarmlessShare * sensors_.Span()) return false;
  // One that has never moved has no usual distance that means anything.
  const bool never_moved =
      health.repeats + 1 == health.readings && health.readings > tuning::kWarmUp;
  return health.stuck = never_moved ? moved > 2 * tuning::kStuckDeviations * noise
                                    : distance > tuning::kStuckDeviations * health.mean_deviation;
}

void MeasurementScreen::FindLevels(Recalled* step) {
  if (!compares()) return;
  step->levels.assign(step->allowed.size(), kMissing);
  for (SensorId id = 0; id < slots(); ++id) {
    step->levels[id] = calibrator_[id].Level(calibrator_[id].WithoutJump(step->allowed[id]));
    scratch_[id] = step->levels[id] + 0 * step->used[id];
  }
  step->anchor = kernels::Median(scratch_);
}

void MeasurementScreen::RecheckOutliers(Recalled& step, double label) {
  if (std::isnan(step.anchor)) return;
  const double peers_error = std::abs(step.anchor - label);
  for (SensorId id = 0; id < slots(); ++id) {
    Health& health = sensors_[id];
    health.vindicated *= KeepFor(tuning::kVindicationHalfLife);
    const double distance = std::abs(step.levels[id] - step.anchor);
    const double error = std::abs(step.levels[id] - label);
    const bool left_out = std::isnan(step.used[id]);
    if (!(distance > (left_out ? 0 : health.vindicated / 2)) || health.frozen()) continue;
    if (tuning::kClearErrors * error < peers_error) {
      health.vindicated +=
          tuning::kVindicationShare * std::max(0.0, 2 * distance - health.vindicated);
      step.used[id] = calibrator_[id].WithoutJump(step.allowed[id]);
    } else if (error > tuning::kClearErrors * peers_error) {
      health.vindicated *= 1 - tuning::kVindicationShare;
    }
    // One that labels go on showing to be wrong does not come to seem usual.
    if (left_out && health.fault == Fault::kFarFromPeers &&
        error > tuning::kSpikeDeviations * peers_error) {
      health.mean_deviation =
          std::min(health.mean_deviation, error / (2 * tuning::kSpikeDeviations));
    }
  }
}

// A sensor that reports only on change may be silent for hours. It is dead if those that do report
// have moved on, and it has not.
void MeasurementScreen::FindOverdue() {
  bool any_held = false;
  for (SensorId id = 0; id < slots(); ++id) {
    any_held |= sensors_[id].usual_held > 0 || sensors_[id].held > 0;
  }
  if (!any_held) return;
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    scratch_[id] =
        health.held > health.usual_held + tuning::kSilentSteps || health.wild || health.stuck
            ? kMissing
            : levels_[id];
  }
  const double witness = kernels::Median(scratch_);
  if (std::isnan(witness)) return;
  SensorTable::Peers& peers = sensors_.peers();
  const bool first = std::isnan(peers.witness);
  if (first) peers.witness = witness;
  peers.witness_noise +=
      (std::abs(witness - peers.witness) - peers.witness_noise) / tuning::kWarmUp;
  peers.witness += (witness - peers.witness) / tuning::kSpreadSteps;
  for (SensorId id = 0; id < slots(); ++id) {
    Health& health = sensors_[id];
    if (first || health.held <= tuning::kSilentSteps + tuning::kSilentGaps * health.usual_held) {
      health.witness_at_reading = peers.witness;
      continue;
    }
    const double own_steps =
        tuning::kWildDeviations * std::abs(calibrator_[id].level_gain()) * std::sqrt(health.jitter);
    const double room =
        std::max(tuning::kHarmlessShare * sensors_.Span(), own_steps) + peers.witness_noise;
    health.overdue |= std::abs(peers.witness - health.witness_at_reading) > room;
  }
}

// A sensor dissents if it is much further from the anchor than it has been over a long time. Those
// that are known to be broken have no say.
bool MeasurementScreen::IsInConflict(double harmless, Needs needs) {
  int compared = 0;
  int dissenting = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    if (std::isnan(levels_[id]) || health.wild || health.stuck || health.overdue ||
        health.readings < tuning::kWarmUp) {
      continue;
    }
    ++compared;
    const double limit = std::max(
        {harmless / 2, tuning::kSpikeDeviations * health.lasting_deviation, health.vindicated});
    dissenting += std::abs(levels_[id] - screened_.anchor) > limit;
  }
  uint64_t& steps = sensors_.peers().conflict_steps;
  if (dissenting < 2 || dissenting < tuning::kConflictShare * compared) {
    steps /= 2;
    return false;
  }
  // Labels settle it, once enough have come from its own steps.
  return ++steps <= 2 * needs.label_age + tuning::kWarmUp || needs.mode != v1::MODE_SUPERVISED;
}

void MeasurementScreen::Judge(SensorId id, Nanos time, Needs needs, int witnesses,
                              double least_deviation) {
  Health& health = sensors_[id];
  const double distance = std::abs(levels_[id] - screened_.anchor);
  if (health.overdue) return Distrust(id, Fault::kSilent, time);
  if (enabled() && IsWild(id, distance)) return Distrust(id, Fault::kWild, time);
  if (enabled() && IsStuck(id, distance, least_deviation)) return Distrust(id, Fault::kStuck, time);

  const double usual = std::max(health.mean_deviation, least_deviation);
  // Let back in before a label has judged it, a broken sensor would have its old weight.
  const bool awaits_label = health.spikes >= tuning::kSpikesForFault &&
                            (health.spikes <= needs.label_age || needs.mode == v1::MODE_COASTING);
  // The only witness is at no distance from itself, which says nothing.
  const bool alone = enabled() && witnesses == 1 && distance == 0;
  if (!health.frozen() && !awaits_label && !alone) {
    // Only labels can settle a conflict.
    const bool unsettled = sensors_.peers().conflict_steps >= tuning::kSpreadSteps &&
                           needs.mode != v1::MODE_SUPERVISED;
    health.NoteDistance(std::min(distance, tuning::kCountedDeviations * usual), !unsettled);
  }
  if (enabled() && distance > std::max(tuning::kSpikeDeviations * usual, health.vindicated)) {
    const bool lasting = ++health.spikes >= tuning::kSpikesForFault;
    return Distrust(id, lasting ? Fault::kFarFromPeers : Fault::kNone, time);
  }
  health.spikes = 0;
  health.SetFault(Fault::kNone, time);
}

void MeasurementScreen::Compare(const Step& step, Needs needs) {
  if (!enabled() && !needs.trust) return AcceptAll(step.time);
  for (SensorId id = 0; id < slots(); ++id) {
    levels_[id] = calibrator_[id].Level(screened_.values[id]);
  }
  if (enabled()) FindOverdue();
  const int witnesses = FindAnchor();

  double spread = screened_.spread;
  double& recent_spread = sensors_.peers().spread;
  recent_spread += (spread - recent_spread) / (recent_spread > 0 ? tuning::kSpreadSteps : 1);
  if (enabled() && witnesses > 2 && witnesses < tuning::kSensorsForSpread) {
    spread = std::min(spread, recent_spread);
  }
  const double harmless = tuning::kHarmlessShare * sensors_.Span();
  const double least_deviation = std::max(spread, harmless / tuning::kSpikeDeviations);
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(levels_[id])) Judge(id, step.time, needs, witnesses, least_deviation);
  }
  // The anchor must not lie halfway to a sensor that has only now gone wild.
  if (!screened_.distrusted.empty()) FindAnchor();
  screened_.conflict = enabled() && IsInConflict(harmless, needs);
  screened_.levels = compares() ? levels_ : std::span<const double>();
}

}  // namespace fusion::core
