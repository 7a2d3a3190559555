// How a Fleet compares sensors that measure the same thing.

#include <algorithm>
#include <cmath>

#include "core/fusion/kernels/kernels.h"
#include "core/fusion/sensors/fleet.h"

namespace fusion::core {
namespace {

// Distances are in multiples of a sensor's mean distance, which is 0.8 standard deviations.
constexpr double kSpikeStrays = 8;
constexpr double kStuckStrays = 6;
constexpr double kWildStrays = 4;
// One step counts as no more than this, so a lasting change takes dozens of steps to seem usual.
constexpr double kCountedStrays = 4;
// A distance below this share of the known range is too small to call a fault.
constexpr double kHarmlessShare = 0.1;
// One odd reading is left out, but it takes this many in a row to change a sensor's state.
constexpr uint64_t kSpikesForFault = 3;

}  // namespace

// The anchor is the median of the best witnesses that there are enough of.
void Fleet::FindAnchor() {
  int trusted = 0;
  int moving = 0;
  int tracking = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = health_[id];
    if (std::isnan(levels_[id]) || health.wild || health.stuck) continue;
    ++trusted;
    moving += !health.frozen();
    tracking += !health.frozen() && calibrations_[id].tracks();
  }
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = health_[id];
    const bool left_out = (trusted > 0 && (health.wild || health.stuck)) ||
                          (moving >= 2 && health.frozen()) ||
                          (tracking >= 3 && !calibrations_[id].tracks());
    scratch_[id] = left_out ? kMissing : levels_[id];
  }
  screened_.anchor = kernels::Median(scratch_);
  for (double& level : scratch_) level = std::abs(level - screened_.anchor);
  screened_.spread = kernels::Median(scratch_);
}

// A sensor is wild when it leaves both the known range and its peers. If all leave, it is real.
bool Fleet::IsWild(SensorId id, double distance) {
  Health& health = health_[id];
  const double margin = truths_.width() / 2;
  if (truths_.Excess(levels_[id]) <= margin) return health.wild = false;
  const double tolerance =
      std::max({margin, kWildStrays * health.lasting_stray, truths_.Excess(screened_.anchor) / 2});
  if (!health.wild) {
    health.agreements = 0;
    const bool known = truths_.count() >= kWarmUp && health.readings > kWarmUp && margin > 0;
    return health.wild =
               known && distance > tolerance && distance > kSpikeStrays * health.stray / 2;
  }
  // A sensor that was calibrated while it was broken looks wild once it has been mended.
  const bool agrees = std::abs(screened_.values[id] - screened_.anchor) < margin / 2;
  health.agreements = agrees ? health.agreements + 1 : 0;
  if (health.agreements >= kWarmUp) calibrations_[id] = {};
  return true;
}

bool Fleet::IsStuck(SensorId id, double distance, double noise) {
  Health& health = health_[id];
  if (health.repeats == 0) health.anchor_at_change = screened_.anchor;
  if (health.stuck || !health.frozen()) return health.stuck;
  const double moved = std::abs(screened_.anchor - health.anchor_at_change);
  if (moved <= kHarmlessShare * truths_.width()) return false;
  // One that has never moved has no usual distance that means anything.
  const bool never_moved = health.repeats + 1 == health.readings && health.readings > kWarmUp;
  return health.stuck = never_moved ? moved > 2 * kStuckStrays * noise
                                    : distance > kStuckStrays * health.stray;
}

void Fleet::HearAppeals(std::span<const double> readings, std::span<const double> used,
                        double decision, double label) {
  const int count = std::min<int>(slots(), readings.size());
  for (SensorId id = 0; id < count; ++id) {
    Health& health = health_[id];
    if (health.fault != Fault::kFarFromPeers || !std::isnan(used[id])) continue;
    if (MeansMissing(readings[id]) || !InRange(readings[id])) continue;
    const double level = calibrations_[id].Level(readings[id]);
    const double error = std::abs(level - label);
    const double peers_error = std::abs(decision - label);
    if (error < peers_error) {
      health.stray = std::max(health.stray, 2 * std::abs(level - decision) / kSpikeStrays);
    } else if (error > kSpikeStrays * peers_error) {
      health.stray = std::min(health.stray, error / (2 * kSpikeStrays));
    }
  }
}

void Fleet::ScreenMeasurements(const Step& step, double label_age) {
  for (SensorId id = 0; id < slots(); ++id) {
    levels_[id] = calibrations_[id].Level(screened_.values[id]);
  }
  FindAnchor();
  const double harmless = kHarmlessShare * truths_.width();
  const double least_stray = std::max(screened_.spread, harmless / kSpikeStrays);
  for (SensorId id = 0; id < slots(); ++id) {
    if (std::isnan(levels_[id])) continue;
    Health& health = health_[id];
    const double distance = std::abs(levels_[id] - screened_.anchor);
    if (screening_ && IsWild(id, distance)) {
      Distrust(id, Fault::kWild, step.time);
      continue;
    }
    if (screening_ && IsStuck(id, distance, least_stray)) {
      Distrust(id, Fault::kStuck, step.time);
      continue;
    }
    const double usual = std::max(health.stray, least_stray);
    // Let back in before a label has judged it, a broken sensor would have its old weight.
    const bool awaits_label = health.spikes >= kSpikesForFault && health.spikes <= label_age;
    if (!health.frozen() && !awaits_label) {
      health.NoteDistance(std::min(distance, kCountedStrays * usual));
    }
    if (screening_ && distance > kSpikeStrays * usual) {
      const bool lasting = ++health.spikes >= kSpikesForFault;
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
