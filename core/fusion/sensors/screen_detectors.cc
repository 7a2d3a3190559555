// How a Fleet reads detectors. They are not screened against each other: a sound one may be the
// only one to see a target, or say 0 for months.

#include <algorithm>
#include <cmath>

#include "core/fusion/kernels/kernels.h"
#include "core/fusion/sensors/fleet.h"

namespace fusion::core {
namespace {

// In widths of what a detector has read so far: how far beyond that a reading is cut off, and how
// far it is absurd. A real change is followed within a few steps, as the width grows each time.
constexpr double kTamedWidths = 3;
constexpr double kAbsurdWidths = 1e4;
// A detector that leaves [0, 1] more often than this reports in units of its own.
constexpr double kRawShare = 0.05;

double ScaleOf(const KnownRange& range) {
  if (range.low() >= 0 && range.high() <= 1) return 1;
  return range.width() > 0 ? range.width() : std::abs(range.low());
}

}  // namespace

double Fleet::Tamed(const Health& health, double value) {
  const KnownRange& range = health.range;
  if (range.count() == 0) return value;
  const double room = kTamedWidths * ScaleOf(range);
  return std::clamp(value, range.low() - room, range.high() + room);
}

double Fleet::Evidence(const Health& health, double value) {
  if (health.raw_share > kRawShare) {
    const KnownRange& range = health.range;
    value = range.width() > 0 ? (value - range.low()) / range.width() : 0 * value + 0.5;
  }
  return std::clamp(value, 0.0, 1.0);
}

void Fleet::ScreenDetectors(const Step& step) {
  for (SensorId id = 0; id < slots(); ++id) {
    double& value = screened_.values[id];
    Health& health = health_[id];
    levels_[id] = kMissing;
    if (std::isnan(value)) continue;
    const bool absurd = screening_ && health.range.count() > 0 &&
                        health.range.Excess(value) > kAbsurdWidths * ScaleOf(health.range);
    health.spikes = absurd ? health.spikes + 1 : 0;
    if (screening_) value = Tamed(health, value);
    if (absurd && health.spikes < kWarmUp) {
      Distrust(id, Fault::kAbsurd, step.time);
    } else {
      health.SetFault(Fault::kNone, step.time);
      health.range.Add(value);
      const double share = std::max(1.0 / health.range.count(), 1 - KeepFor(5000));
      health.raw_share += share * ((value < 0 || value > 1 ? 1 : 0) - health.raw_share);
    }
    levels_[id] = Evidence(health, value);
  }
  screened_.anchor = kernels::Median(levels_);
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(levels_[id])) {
      health_[id].NoteDistance(std::abs(levels_[id] - screened_.anchor));
    }
  }
}

}  // namespace fusion::core
