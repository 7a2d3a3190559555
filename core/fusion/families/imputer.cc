#include "core/fusion/families/imputer.h"

#include <algorithm>
#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

double GainOf(const LineFit& fit) { return fit.has_gain() ? fit.gain() : 0; }

double ExpectedReading(const LineFit& fit, double level) {
  return Domain::Reals().Clamp(fit.ReadingAt(level, GainOf(fit)));
}

}  // namespace

void Imputer::FollowSlots() {
  fits_.resize(context_.sensors.slots());
  readings_.resize(kernels::Padded(fits_.size()), kMissing);
}

void Imputer::Forget(SensorId id) {
  FollowSlots();
  fits_[id] = {};
}

bool Imputer::MeetsNewcomer(const StepInputs& step) const {
  for (SensorId id = 0; id < context_.sensors.slots(); ++id) {
    const bool met = id < std::ssize(fits_) && fits_[id].count() > 0;
    if (!met && !std::isnan(step.values[id])) return true;
  }
  return false;
}

std::vector<double> Imputer::UsualReadings(double level) const {
  std::vector<double> readings;
  for (const LineFit& fit : fits_) {
    if (fit.count() > 0) readings.push_back(ExpectedReading(fit, level));
  }
  return readings;
}

double Imputer::Level(std::span<const double> values) {
  const Calibrator& calibrator = context_.calibrator;
  // Detectors need not agree, so their median says little.
  if (context_.domain.fixed()) return context_.domain.Clamp(calibrator.Pooled(values));
  const int slots = std::ssize(fits_);
  int tracking = 0;
  for (SensorId id = 0; id < slots; ++id) {
    readings_[id] = calibrator[id].Level(values[id]);
    tracking += !std::isnan(values[id]) && calibrator[id].tracks() ? 1 : 0;
  }
  for (SensorId id = 0; tracking >= 3 && id < slots; ++id) {
    if (!calibrator[id].tracks()) readings_[id] = kMissing;
  }
  return kernels::Median(readings_);
}

// Sensors that fail often leave the labels' range together, and may be the only ones to report at a
// step. A real change takes the others along.
bool Imputer::IsDoubtful(const StepInputs& step, double level) const {
  const KnownRange& range = context_.labels.range();
  const double far = tuning::kApartShare * range.width();
  if (step.mostly_distrusted && !step.degraded && std::abs(level - level_) > far) return true;
  const double margin = tuning::kHarmlessShare * range.width();
  if (range.Excess(level) <= margin) return false;
  if (step.degraded) return true;
  int sound = 0;
  int within = 0;
  for (SensorId id = 0; id < std::ssize(fits_); ++id) {
    const Health& health = context_.sensors[id];
    if (!context_.sensors.IsSound(id) || health.readings == 0 || health.spikes > 0 ||
        health.repeats >= tuning::kFrozenRepeats) {
      continue;
    }
    const double last = context_.calibrator[id].Level(health.last);
    ++sound;
    within += range.Excess(last) <= margin && std::abs(last - level) > far ? 1 : 0;
  }
  return within >= 2 || (within == 1 && sound <= 2);
}

// Hampel's three-part function (1974): a near reading counts as it is, a far one less and less.
double Imputer::DrawBack(double reading, const LineFit& fit, double level, double excess) const {
  const double gain = GainOf(fit);
  const double distance = reading - fit.ReadingAt(level, gain);
  // The line is less sure away from its middle, and far less beyond the labels.
  const double unsure = gain * (tuning::kGainError * std::abs(level - fit.mean_truth()) +
                                tuning::kExtrapolationError * excess);
  const double variance = fit.ScatterVariance(gain) + unsure * unsure;
  const double scatters = tuning::kTrustedScatters;
  if (!(distance * distance > scatters * scatters * variance)) return reading;
  const double limit = scatters * std::sqrt(variance);
  const double kept = std::max(0.0, limit - tuning::kDrawBackSlope * (std::abs(distance) - limit));
  return Domain::Reals().Clamp(reading - distance + std::copysign(kept, distance));
}

std::span<const double> Imputer::ForDecision(const StepInputs& step) {
  FollowSlots();
  if (!learned_) return step.values.first(fits_.size());
  const bool checks = !context_.domain.fixed() && context_.labels.count() > tuning::kWarmUp;
  const double level = context_.domain.fixed() ? step.pooled : Level(step.values);
  if (!std::isnan(level) && (!checks || std::isnan(level_) || !IsDoubtful(step, level))) {
    level_ = level;
  }
  const double excess = context_.labels.range().Excess(level_);
  for (SensorId id = 0; id < std::ssize(fits_); ++id) {
    const LineFit& fit = fits_[id];
    const double reading = step.values[id];
    if (fit.count() == 0) {
      readings_[id] = kMissing;
    } else if (std::isnan(reading)) {
      readings_[id] = ExpectedReading(fit, level_);
    } else {
      const bool known = checks && fit.count() > tuning::kWarmUp;
      readings_[id] = known ? DrawBack(reading, fit, level_, excess) : reading;
    }
  }
  return std::span(readings_).first(fits_.size());
}

std::span<const double> Imputer::Learn(const StepInputs& step) {
  FollowSlots();
  const double level = Level(step.values);
  if (std::isnan(level)) return {};
  learned_ = true;
  for (SensorId id = 0; id < std::ssize(fits_); ++id) {
    LineFit& fit = fits_[id];
    readings_[id] = step.values[id];
    if (!std::isnan(readings_[id])) {
      fit.Add(readings_[id], level, KeepFor(tuning::kLastingLineHalfLife));
    } else if (fit.count() > 0) {
      readings_[id] = ExpectedReading(fit, level);
    }
  }
  return std::span(readings_).first(fits_.size());
}

void Imputer::Save(state::v1::Imputer* state) const {
  for (SensorId id = 0; learned_ && id < context_.sensors.slots(); ++id) {
    (id < std::ssize(fits_) ? fits_[id] : LineFit()).Save(state->add_fits());
  }
  if (!std::isnan(level_)) state->set_level(level_);
}

absl::Status Imputer::Load(const state::v1::Imputer& state) {
  FollowSlots();
  learned_ = !state.fits().empty();
  if (learned_ && state.fits_size() != std::ssize(fits_)) {
    return absl::DataLossError("its models do not fit the number of sensors");
  }
  for (SensorId id = 0; id < state.fits_size(); ++id) fits_[id].Load(state.fits(id));
  level_ = state.has_level() ? state.level() : kMissing;
  return absl::OkStatus();
}

}  // namespace fusion::core
