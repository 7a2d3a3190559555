#include "client/simulator/fleet.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fusion::simulator {
namespace {

constexpr double kMeanTemperature = 20;
constexpr double kTemperatureSwing = 4;

}  // namespace

Fleet::Fleet(std::vector<SensorSpec> sensors, v1::Kind kind, uint64_t seed)
    : sensors_(std::move(sensors)),
      detection_(kind == v1::KIND_DETECTION),
      random_(seed),
      values_(sensors_.size()),
      last_(sensors_.size(), detection_ ? 0 : kMeanTemperature) {
  for (const SensorSpec& sensor : sensors_) {
    delayed_.emplace_back(sensor.copy_of ? sensor.lag : 0, core::kMissing);
  }
}

Fleet::Sample Fleet::Next() {
  const double truth = NextTruth();
  for (int i = 0; i < std::ssize(sensors_); ++i) {
    double value = Damage(i, Sense(i, truth));
    if (detection_) value = std::clamp(value, 0.0, 1.0);
    if (!std::isnan(value)) last_[i] = value;
    // Real sensors have few digits, and so should a table of theirs.
    values_[i] = std::round(value * 1e4) / 1e4;
  }
  ++step_;
  return {values_, std::round(truth * 1e4) / 1e4};
}

v1::Frames Fleet::NextFrames(int count, core::Nanos first_time, core::Nanos step) {
  v1::Frames frames;
  for (const SensorSpec& sensor : sensors_) frames.add_sensors(sensor.name);
  for (int row = 0; row < count; ++row) {
    const Sample sample = Next();
    frames.add_times_ns(first_time + row * step);
    frames.mutable_values()->Add(sample.values.begin(), sample.values.end());
    frames.add_labels(sample.truth);
  }
  return frames;
}

std::vector<std::string> Fleet::Names() const {
  std::vector<std::string> names;
  names.reserve(sensors_.size());
  for (const SensorSpec& sensor : sensors_) names.push_back(sensor.name);
  return names;
}

double Fleet::NextTruth() {
  if (detection_) {
    // Incidents last 30 steps and come every 200, on average.
    if (random_.Uniform() < (incident_ ? 1.0 / 30 : 1.0 / 170)) incident_ = !incident_;
    return incident_ ? 1 : 0;
  }
  const auto step = static_cast<double>(step_);
  wander_ = 0.99 * wander_ + 0.05 * random_.Normal();
  return kMeanTemperature +
         kTemperatureSwing * (0.75 * std::sin(step / 90) + 0.2 * std::sin(step / 17)) + wander_;
}

double Fleet::Sense(int sensor, double truth) {
  const SensorSpec& spec = sensors_[sensor];
  if (spec.copy_of) {
    std::deque<double>& delayed = delayed_[sensor];
    delayed.push_back(values_[*spec.copy_of]);
    const double value = delayed.front();
    delayed.pop_front();
    return value;
  }
  const double seen = detection_ ? 0.5 + 0.6 * spec.gain * (truth - 0.5)
                                 : kMeanTemperature + spec.gain * (truth - kMeanTemperature);
  const double value = seen + spec.bias + spec.noise * random_.Normal();
  return random_.Uniform() < spec.dropout ? core::kMissing : value;
}

double Fleet::Damage(int sensor, double value) {
  const SensorSpec& spec = sensors_[sensor];
  // Drawn whatever the fault, so that a fault changes no other sensor's readings.
  const double chance = random_.Uniform();
  const double noise = random_.Normal();
  const double swing = detection_ ? 1 : kTemperatureSwing;
  const auto age = static_cast<double>(step_ - spec.fault_step);
  switch (age < 0 ? Fault::kNone : spec.fault) {
    case Fault::kNone:
      return value;
    case Fault::kStuck:
      return last_[sensor];
    case Fault::kDrift:
      return value + swing * std::min(age / 1000, 3.0);
    case Fault::kSpikes:
      return chance < 0.05 ? value + std::copysign(5 * swing, noise) : value;
    case Fault::kSilent:
      return core::kMissing;
    case Fault::kNoisy:
      return value + 20 * spec.noise * noise;
    case Fault::kWild:
      return value + 25 * swing;
  }
  return value;
}

}  // namespace fusion::simulator
