#include "core/fusion/sensors/fleet.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fusion/kernels/kernels.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Fleet::Configure(const v1::GroupSettings& settings) {
  const v1::FusionSettings& fusion = settings.fusion();
  detection_ = settings.kind() == v1::KIND_DETECTION;
  screening_ = fusion.screening() && settings.preset() != v1::PRESET_PAPER;
  const v1::ValueRange& range = fusion.range();
  lowest_ = std::max(-kLargestValue, range.has_min() ? range.min() : -HUGE_VAL);
  highest_ = std::min(kLargestValue, range.has_max() ? range.max() : HUGE_VAL);
  missing_.assign(fusion.missing().begin(), fusion.missing().end());
  if (screening_) return;
  for (Health& health : health_) health.wild = health.stuck = false;
}

void Fleet::Resize(int slots) {
  health_.resize(slots);
  calibrations_.resize(slots);
  const int padded = kernels::Padded(slots);
  screened_.values.resize(padded, kMissing);
  screened_.trust.resize(padded, 0);
  screened_.distrusted.reserve(padded);
  levels_.resize(padded, kMissing);
  scratch_.resize(padded, kMissing);
}

void Fleet::Add(SensorId id) {
  if (id >= slots()) Resize(id + 1);
  Remove(id);
  health_[id].present = true;
}

void Fleet::Remove(SensorId id) {
  health_[id] = {};
  calibrations_[id] = {};
}

int Fleet::size() const { return std::ranges::count(health_, true, &Health::present); }

bool Fleet::IsListedAsMissing(double value) const {
  return std::find(missing_.begin(), missing_.end(), value) != missing_.end();
}

const Screened& Fleet::Screen(const Step& step, bool with_trust, double label_age) {
  Admit(step);
  if (screened_.allowed == 0) return screened_;
  if (detection_) {
    ScreenDetectors(step);
  } else if (screening_ || with_trust) {
    ScreenMeasurements(step, label_age);
  } else {
    AcceptAll(step.time);
  }
  screened_.used = screened_.allowed - static_cast<int>(screened_.distrusted.size());
  screened_.degraded = screened_.used == 0;
  if (screened_.degraded) {
    screened_.used = screened_.allowed;
  } else {
    for (const SensorId id : screened_.distrusted) screened_.values[id] = kMissing;
  }
  if (with_trust) FindTrust(scratch_, screened_.trust);
  return screened_;
}

void Fleet::Admit(const Step& step) {
  screened_.distrusted.clear();
  screened_.allowed = screened_.used = 0;
  const bool anyone = std::any_of(step.values.begin(), step.values.end(),
                                  [this](double value) { return !MeansMissing(value); });
  for (SensorId id = 0; id < slots(); ++id) {
    Health& health = health_[id];
    const double value = id < std::ssize(step.values) ? step.values[id] : kMissing;
    screened_.values[id] = kMissing;
    if (!health.present) continue;
    if (MeansMissing(value)) {
      if (anyone) health.NoteMiss(step.time);
      continue;
    }
    if (id >= std::ssize(step.held) || step.held[id] == 0) health.NoteReading(value);
    if (InRange(value)) {
      screened_.values[id] = value;
      ++screened_.allowed;
    } else {
      health.SetFault(Fault::kOutOfRange, step.time);
    }
  }
}

void Fleet::AcceptAll(Nanos time) {
  screened_.anchor = kernels::Median(screened_.values);
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(screened_.values[id])) health_[id].SetFault(Fault::kNone, time);
  }
}

void Fleet::Distrust(SensorId id, Fault fault, Nanos time) {
  screened_.distrusted.push_back(id);
  health_[id].SetFault(fault, time);
}

void Fleet::FindTrust(std::span<double> scratch, std::span<float> trust) const {
  for (SensorId id = 0; id < slots(); ++id) {
    scratch[id] = IsSound(id) && health_[id].stray_count > 0 ? health_[id].stray : kMissing;
  }
  const double typical = kernels::Median(scratch);
  // Detectors that are silent together agree perfectly and say nothing, so agreement to better
  // than a fifth earns no more trust. A measurement's floor only keeps twins from taking all.
  const double floor = detection_ ? 0.2 : std::max(1e-100, 0.1 * typical);
  for (SensorId id = 0; id < slots(); ++id) {
    const Health& health = health_[id];
    const double stray = health.readings < kWarmUp ? std::max(health.stray, typical) : health.stray;
    const double closeness = floor * floor / (floor * floor + stray * stray);
    trust[id] = static_cast<float>(std::max(1e-12, closeness));
  }
}

std::vector<float> Fleet::Trust() const {
  std::vector<double> scratch(scratch_.size(), kMissing);
  std::vector<float> trust(scratch_.size());
  FindTrust(scratch, trust);
  return trust;
}

double Fleet::Agreed(const Screened& screened) const {
  // The median of detectors is 0 through every event that only a few of them see.
  if (!detection_) return screened.anchor;
  double sum = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    if (!std::isnan(screened.values[id])) sum += Offer(id, screened.values[id]);
  }
  return sum / screened.used;
}

double Fleet::StandardError(const Screened& screened) const {
  double mass = 0;
  double squares = 0;
  double scatter = 0;
  for (SensorId id = 0; id < slots(); ++id) {
    if (std::isnan(screened.values[id])) continue;
    const double trust = screened.trust[id];
    mass += trust;
    squares += trust * trust;
    scatter += trust * health_[id].stray * health_[id].stray;
  }
  // A mean distance is sqrt(2 / pi) standard deviations. Each sensor pulls the anchor its own way,
  // which costs one degree of freedom.
  const double sensors = mass * mass / squares;
  return std::sqrt(std::numbers::pi / 2 * scatter / mass / std::max(1.0, sensors - 1));
}

void Fleet::Recall(std::span<const double> readings, std::vector<double>* values) const {
  values->assign(kernels::Padded(slots()), kMissing);
  const int count = std::min<int>(slots(), readings.size());
  for (SensorId id = 0; id < count; ++id) {
    const double value = readings[id];
    if (!health_[id].present || MeansMissing(value) || !InRange(value)) continue;
    (*values)[id] = detection_ && screening_ ? Tamed(health_[id], value) : value;
  }
}

void Fleet::Calibrate(double label, std::span<double> values) {
  const bool guarded = screening_ && !detection_ && truths_.width() > 0;
  const double tolerance = guarded ? truths_.width() / 2 : HUGE_VAL;
  for (SensorId id = 0; id < slots(); ++id) {
    if (std::isnan(values[id])) continue;
    Calibration& calibration = calibrations_[id];
    const bool usual = calibration.Learn(values[id], label, tolerance);
    if (!usual) values[id] = kMissing;
    if (!usual || calibration.young()) calibration.Review(health_[id].jitter);
  }
}

void Fleet::ReviewCalibrations() {
  for (SensorId id = 0; id < slots(); ++id) {
    if (calibrations_[id].known()) calibrations_[id].Review(health_[id].jitter);
  }
}

void Fleet::RestartComparisons(const KnownRange& truths) {
  truths_ = truths;
  if (detection_) return;
  // The old distances keep the weight of a few steps, so that they soon give way.
  for (Health& health : health_) health.stray_count = std::min(health.stray_count, 1.0);
}

size_t Fleet::MemoryBytes() const {
  return slots() * (sizeof(Health) + sizeof(Calibration) + 4 * sizeof(double));
}

void Fleet::Save(state::v1::Fuser* state) const {
  truths_.Save(state->mutable_screen()->mutable_truths());
  for (SensorId id = 0; id < slots(); ++id) {
    health_[id].Save(state->mutable_screen()->add_sensors());
    calibrations_[id].Save(state->add_calibrations());
  }
}

absl::Status Fleet::Load(const state::v1::Fuser& state, const SensorNames& names) {
  const int count = names.slots();
  if (state.screen().sensors_size() != count || state.calibrations_size() != count) {
    return absl::DataLossError("it does not fit the number of sensors");
  }
  Resize(count);
  truths_.Load(state.screen().truths());
  for (SensorId id = 0; id < count; ++id) {
    health_[id].Load(state.screen().sensors(id));
    calibrations_[id].Load(state.calibrations(id));
    if (health_[id].present != names.Contains(id)) {
      return absl::DataLossError("it does not fit the sensors that are present");
    }
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
