#include "core/fusion/screening/screen.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/kernels.h"
#include "core/fusion/tuning.h"

namespace fusion::core {

void Screen::Configure(const ReadingFilter& filter, Depth depth) {
  filter_ = filter;
  depth_ = depth;
  if (enabled()) return;
  for (SensorId id = 0; id < slots(); ++id) {
    sensors_[id].wild = sensors_[id].stuck = sensors_[id].overdue = false;
  }
}

void Screen::FitSlots() {
  const size_t padded = kernels::Padded(slots());
  if (padded == levels_.size()) return;
  screened_.values.resize(padded, kMissing);
  screened_.trust.resize(padded, 0);
  screened_.distrusted.reserve(padded);
  levels_.resize(padded, kMissing);
  scratch_.resize(padded, kMissing);
}

const Screened& Screen::Run(const Step& step, Needs needs) {
  FitSlots();
  Admit(step);
  if (screened_.allowed == 0) return screened_;
  Compare(step, needs);
  screened_.used = screened_.allowed - static_cast<int>(screened_.distrusted.size());
  screened_.degraded = screened_.used == 0;
  if (screened_.degraded) {
    screened_.used = screened_.allowed;
  } else {
    for (const SensorId id : screened_.distrusted) screened_.values[id] = kMissing;
  }
  screened_.scaled = ScaleForDecision(needs);
  if (needs.trust) FindTrust(scratch_, screened_.trust);
  return screened_;
}

void Screen::Admit(const Step& step) {
  screened_.distrusted.clear();
  screened_.allowed = screened_.used = 0;
  const int count = slots();
  bool anyone = false;
  for (SensorId id = 0; !anyone && id < std::min<int>(count, step.values.size()); ++id) {
    anyone = sensors_.IsSensor(id) && !filter_.MeansMissing(step.values[id]);
  }
  for (SensorId id = 0; id < count; ++id) {
    Health& health = sensors_[id];
    const double value = id < std::ssize(step.values) ? step.values[id] : kMissing;
    screened_.values[id] = kMissing;
    if (!sensors_.IsSensor(id)) continue;
    if (filter_.MeansMissing(value)) {
      if (anyone) health.NoteMiss(step.time);
      continue;
    }
    if (id < std::ssize(step.held) && step.held[id] != 0) {
      health.NoteHeld();
    } else {
      health.NoteReading(value);
    }
    if (filter_.InRange(value)) {
      screened_.values[id] = calibrator_[id].WithoutJump(value);
      ++screened_.allowed;
    } else {
      health.SetFault(Fault::kOutOfRange, step.time);
    }
  }
}

void Screen::Distrust(SensorId id, Fault fault, Nanos time) {
  screened_.distrusted.push_back(id);
  sensors_[id].SetFault(fault, time);
}

void Screen::FindTrust(std::span<double> scratch, std::span<float> trust) const {
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    scratch[id] =
        sensors_.IsSound(id) && health.deviation_count > 0 ? health.mean_deviation : kMissing;
  }
  const double typical = kernels::Median(scratch);
  const double floor = TrustFloor(typical);
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = sensors_[id];
    const double deviation = health.readings < tuning::kWarmUp
                                 ? std::max(health.mean_deviation, typical)
                                 : health.mean_deviation;
    const double closeness = floor * floor / (floor * floor + deviation * deviation);
    trust[id] = static_cast<float>(std::max(1e-12, closeness));
  }
}

std::vector<float> Screen::Trust() const {
  std::vector<double> scratch(kernels::Padded(slots()), kMissing);
  std::vector<float> trust(scratch.size());
  FindTrust(scratch, trust);
  return trust;
}

Recalled& Screen::Recall(std::span<const double> readings, std::span<const SensorId> distrusted) {
  FitSlots();
  recalled_.allowed.assign(kernels::Padded(slots()), kMissing);
  const int count = std::min<int>(slots(), readings.size());
  for (SensorId id = 0; id < count; ++id) {
    if (sensors_.IsSensor(id) && filter_.Allows(readings[id])) recalled_.allowed[id] = readings[id];
  }
  Clip(recalled_.allowed);
  const auto use_all = [&] {
    for (SensorId id = 0; id < count; ++id) {
      recalled_.used[id] = calibrator_[id].WithoutJump(recalled_.allowed[id]);
    }
  };
  recalled_.used.assign(recalled_.allowed.size(), kMissing);
  use_all();
  for (const SensorId id : distrusted) {
    if (id >= 0 && id < count) recalled_.used[id] = kMissing;
  }
  FindLevels(&recalled_);
  // If only distrusted ones were left, they were used, and must be calibrated too.
  const auto missing = [](double value) { return std::isnan(value); };
  recalled_.degraded = !distrusted.empty() && std::ranges::all_of(recalled_.used, missing);
  if (recalled_.degraded) use_all();
  return recalled_;
}

void Screen::NoteAnchor(const Screened& screened, const LabelHistory& labels) {
  const bool lacking = labels.mode() != v1::MODE_SUPERVISED || labels.count() < tuning::kWarmUp;
  if (lacking && !screened.degraded) sensors_.known_range().Add(screened.anchor);
}

void Screen::NoteLabel(double label, const LabelHistory& labels) {
  sensors_.known_range().Add(label);
  // The first labels move every sensor to their own units, where the old anchors mean nothing.
  if (labels.count() != 1 && labels.count() != tuning::kWarmUp) return;
  sensors_.known_range() = labels.range();
  RestartComparisons();
}

}  // namespace fusion::core
