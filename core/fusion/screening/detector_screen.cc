#include "core/fusion/screening/detector_screen.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/kernels.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/tuning.h"

namespace fusion::core {
namespace {

double ScaleOf(const KnownRange& range) {
  if (range.low() >= 0 && range.high() <= 1) return 1;
  return range.width() > 0 ? range.width() : std::abs(range.low());
}

double Clipped(const Health& health, double value) {
  const KnownRange& range = health.range;
  if (range.count() == 0) return value;
  const double room = tuning::kClippedWidths * ScaleOf(range);
  return std::clamp(value, range.low() - room, range.high() + room);
}

// The reading, brought between 0 and 1.
double Evidence(const Health& health, double value) {
  if (health.raw_share > tuning::kRawShare) {
    const KnownRange& range = health.range;
    value = range.width() > 0 ? (value - range.low()) / range.width() : 0 * value + 0.5;
  }
  return std::clamp(value, 0.0, 1.0);
}

// Steps of a fixed size towards each reading come to rest at the median (Robbins and Monro, 1951).
// The first readings are averaged instead, to find the size of those steps.
void FollowMedian(Health& health, double value) {
  const double offset = value - health.median;
  if (health.range.count() <= tuning::kWarmUp || !(health.median_deviation > 0)) {
    const double share = 1.0 / std::min(health.range.count(), tuning::kWarmUp);
    health.median += share * offset;
    if (health.range.count() > 1) {
      health.median_deviation += share * (std::abs(offset) - health.median_deviation);
    }
    return;
  }
  const double share = 1 / std::min<double>(health.range.count(), tuning::kMedianSteps);
  const double deviation =
      std::max(health.median_deviation, tuning::kLeastScoreDeviation * health.range.width());
  if (offset != 0) health.median += std::copysign(2 * share * deviation, offset);
  health.median_deviation = deviation * (std::abs(offset) > deviation ? 1 + share : 1 - share);
}

// How sure it is that a raw score is no noise.
double Anomaly(const Health& health, double value) {
  if (health.range.count() < LineFit::kPointsForGain || !(health.median_deviation > 0)) return 0;
  constexpr double kDeviationsPerMedian = 1.4826;
  const double score = (value - health.median) / (kDeviationsPerMedian * health.median_deviation);
  return 1 / (1 + std::exp(std::clamp(tuning::kAnomalyOdds * (tuning::kAnomalyDeviations - score),
                                      -30.0, 30.0)));
}

}  // namespace

// Labels find out what a score's place in its range means. Without them, half of all noise would
// lie above the middle.
std::span<const double> DetectorScreen::ScaleForDecision(Needs needs) {
  Scale(screened_.values);
  if (!enabled() || needs.mode != v1::MODE_CONSENSUS) return scaled_;
  for (SensorId id = 0; id < slots(); ++id) {
    const double value = screened_.values[id];
    if (!std::isnan(value) && sensors_[id].raw_share > tuning::kRawShare) {
      scaled_[id] = Anomaly(sensors_[id], value);
    }
  }
  return scaled_;
}

std::span<const double> DetectorScreen::Scale(std::span<const double> values) {
  scaled_.assign(values.begin(), values.end());
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(values[id])) scaled_[id] = Evidence(sensors_[id], values[id]);
  }
  return scaled_;
}

// The median of detectors is 0 through every event that only a few of them see, so it is the mean.
double DetectorScreen::Agreed(const Screened& screened) const {
  double sum = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(screened.scaled[id])) sum += screened.scaled[id];
  }
  return sum / screened.used;
}

void DetectorScreen::Clip(std::span<double> values) const {
  if (!enabled()) return;
  for (SensorId id = 0; id < slots(); ++id) values[id] = Clipped(sensors_[id], values[id]);
}

void DetectorScreen::Compare(const Step& step, Needs needs) {
  for (SensorId id = 0; id < slots(); ++id) {
    double& value = screened_.values[id];
    Health& health = sensors_[id];
    levels_[id] = kMissing;
    if (std::isnan(value)) continue;
    const bool absurd = enabled() && health.range.count() > 0 &&
                        health.range.Excess(value) > tuning::kAbsurdWidths * ScaleOf(health.range);
    health.spikes = absurd ? health.spikes + 1 : 0;
    if (enabled()) value = Clipped(health, value);
    if (absurd && health.spikes < tuning::kWarmUp) {
      Distrust(id, Fault::kAbsurd, step.time);
    } else {
      health.SetFault(Fault::kNone, step.time);
      health.range.Add(value);
      if (needs.mode == v1::MODE_CONSENSUS) FollowMedian(health, value);
      const double share =
          std::max(1.0 / health.range.count(), 1 - KeepFor(tuning::kRawShareHalfLife));
      health.raw_share += share * ((value < 0 || value > 1 ? 1 : 0) - health.raw_share);
    }
    levels_[id] = Evidence(health, value);
  }
  screened_.anchor = kernels::Median(levels_);
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(levels_[id])) {
      sensors_[id].NoteDistance(std::abs(levels_[id] - screened_.anchor));
    }
  }
}

}  // namespace fusion::core
