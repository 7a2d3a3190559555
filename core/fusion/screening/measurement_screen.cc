#include "core/fusion/screening/measurement_screen.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/kernels.h"
#include "core/fusion/tuning.h"

namespace fusion::core {

double MeasurementScreen::CalibrationTolerance() const {
  const double width = sensors_.known_range().width();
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
void MeasurementScreen::FindAnchor() {
  int trusted = 0;
  int moving = 0;
  int tracking = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    if (std::isnan(levels_[id]) || health.wild || health.stuck) continue;
    ++trusted;
    moving += !health.frozen();
    tracking += !health.frozen() && calibrator_[id].tracks();
  }
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    const bool left_out = (trusted > 0 && (health.wild || health.stuck)) ||
                          (moving >= 2 && health.frozen()) ||
                          (tracking >= 3 && !calibrator_[id].tracks());
    scratch_[id] = left_out ? kMissing : levels_[id];
  }
  screened_.anchor = kernels::Median(scratch_);
  for (double& level : scratch_) level = std::abs(level - screened_.anchor);
  screened_.spread = kernels::Median(scratch_);
}

// A sensor is wild when it leaves both the known range and its peers. If all leave, it is real.
bool MeasurementScreen::IsWild(SensorId id, double distance) {
  Health& health = sensors_[id];
  const double margin = sensors_.known_range().width() / 2;
  if (sensors_.known_range().Excess(levels_[id]) <= margin) return health.wild = false;
  const double tolerance = std::max({margin, tuning::kWildDeviations * health.lasting_deviation,
                                     sensors_.known_range().Excess(screened_.anchor) / 2});
  if (!health.wild) {
    health.agreements = 0;
    const bool known = sensors_.known_range().count() >= tuning::kWarmUp &&
                       health.readings > tuning::kWarmUp && margin > 0;
    return health.wild = known && distance > tolerance &&
                         distance > tuning::kSpikeDeviations * health.mean_deviation / 2;
  }
  // A sensor that was calibrated while it was broken looks wild once it has been mended.
  const bool agrees = std::abs(screened_.values[id] - screened_.anchor) < margin / 2;
  health.agreements = agrees ? health.agreements + 1 : 0;
  if (health.agreements >= tuning::kWarmUp) calibrator_.Reset(id);
  return true;
}

bool MeasurementScreen::IsStuck(SensorId id, double distance, double noise) {
  Health& health = sensors_[id];
  if (health.repeats == 0) health.anchor_at_change = screened_.anchor;
  if (health.stuck || !health.frozen()) return health.stuck;
  const double moved = std::abs(screened_.anchor - health.anchor_at_change);
  if (moved <= tuning::kHarmlessShare * sensors_.known_range().width()) return false;
  // One that has never moved has no usual distance that means anything.
  const bool never_moved =
      health.repeats + 1 == health.readings && health.readings > tuning::kWarmUp;
  return health.stuck = never_moved ? moved > 2 * tuning::kStuckDeviations * noise
                                    : distance > tuning::kStuckDeviations * health.mean_deviation;
}

void MeasurementScreen::RecheckOutliers(std::span<const double> readings,
                                        std::span<const double> used, double decision,
                                        double label) {
  const int count = std::min<int>(slots(), readings.size());
  for (SensorId id = 0; id < count; ++id) {
    Health& health = sensors_[id];
    if (health.fault != Fault::kFarFromPeers || !std::isnan(used[id])) continue;
    if (!filter().Allows(readings[id])) continue;
    const double level = calibrator_[id].Level(readings[id]);
    const double error = std::abs(level - label);
    const double peers_error = std::abs(decision - label);
    if (error < peers_error) {
      health.mean_deviation = std::max(health.mean_deviation,
                                       2 * std::abs(level - decision) / tuning::kSpikeDeviations);
    } else if (error > tuning::kSpikeDeviations * peers_error) {
      health.mean_deviation =
          std::min(health.mean_deviation, error / (2 * tuning::kSpikeDeviations));
    }
  }
}

void MeasurementScreen::Compare(const Step& step, Needs needs) {
  if (!enabled() && !needs.trust) return AcceptAll(step.time);
  for (SensorId id = 0; id < slots(); ++id) {
    levels_[id] = calibrator_[id].Level(screened_.values[id]);
  }
  FindAnchor();
  const double harmless = tuning::kHarmlessShare * sensors_.known_range().width();
  const double least_deviation = std::max(screened_.spread, harmless / tuning::kSpikeDeviations);
  for (SensorId id = 0; id < slots(); ++id) {
    if (std::isnan(levels_[id])) continue;
    Health& health = sensors_[id];
    const double distance = std::abs(levels_[id] - screened_.anchor);
    if (enabled() && IsWild(id, distance)) {
      Distrust(id, Fault::kWild, step.time);
      continue;
    }
    if (enabled() && IsStuck(id, distance, least_deviation)) {
      Distrust(id, Fault::kStuck, step.time);
      continue;
    }
    const double usual = std::max(health.mean_deviation, least_deviation);
    // Let back in before a label has judged it, a broken sensor would have its old weight.
    const bool awaits_label =
        health.spikes >= tuning::kSpikesForFault && health.spikes <= needs.label_age;
    if (!health.frozen() && !awaits_label) {
      health.NoteDistance(std::min(distance, tuning::kCountedDeviations * usual));
    }
    if (enabled() && distance > tuning::kSpikeDeviations * usual) {
      const bool lasting = ++health.spikes >= tuning::kSpikesForFault;
      Distrust(id, lasting ? Fault::kFarFromPeers : Fault::kNone, step.time);
    } else {
      health.spikes = 0;
      health.SetFault(Fault::kNone, step.time);
    }
  }
  // The anchor must not lie halfway to a sensor that has only now gone wild.
  if (!screened_.distrusted.empty()) FindAnchor();
}

}  // namespace fusion::core
