#include "tests/core/fusion/rig.h"

#include <google/protobuf/text_format.h>

#include <cmath>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "core/settings.h"
#include "fusion/state/v1/fuser.pb.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::core {

absl::StatusOr<v1::GroupSettings> TryResolve(const std::string& text) {
  v1::GroupSettings settings;
  if (!google::protobuf::TextFormat::ParseFromString(text, &settings)) {
    throw std::invalid_argument(text);
  }
  return ResolveSettings(settings);
}

v1::GroupSettings Resolved(const std::string& text) { return testing::Must(TryResolve(text)); }

Scene Scene::Of(const std::vector<double>& noises, int steps, uint64_t seed, v1::Kind kind) {
  std::vector<simulator::SensorSpec> sensors;
  sensors.reserve(noises.size());
  for (const double noise : noises) sensors.push_back({.noise = noise});
  return Of(simulator::Fleet(sensors, kind, seed), steps);
}

Scene Scene::Of(simulator::Fleet fleet, int steps) {
  Scene scene;
  for (int step = 0; step < steps; ++step) {
    const simulator::Fleet::Sample sample = fleet.Next();
    scene.readings.emplace_back(sample.values.begin(), sample.values.end());
    scene.truths.push_back(sample.truth);
  }
  scene.labels = scene.truths;
  return scene;
}

Scene Scene::OfPublicTable(const std::string& name) {
  Scene scene;
  const auto path = testing::PublicTable(name);
  if (!path) return scene;
  const std::vector<std::string> lines =
      absl::StrSplit(testing::ReadFile(*path), '\n', absl::SkipEmpty());
  for (const std::string& line : std::span(lines).subspan(1)) {
    std::vector<double>& row = scene.readings.emplace_back();
    for (size_t at = line.find(','); at != std::string::npos; at = line.find(',', at + 1)) {
      char* end = nullptr;
      const double value = std::strtod(&line[at + 1], &end);
      row.push_back(end == &line[at + 1] ? kMissing : value);
    }
    scene.truths.push_back(row.back());
    row.pop_back();
  }
  scene.labels = scene.truths;
  return scene;
}

void Scene::Change(int sensor, int from, int until, const std::function<double(int, double)>& how) {
  for (int step = from; step < until; ++step) {
    readings[step][sensor] = how(step, readings[step][sensor]);
  }
}

Rig::Rig(const std::string& settings, int sensors, int delay)
    : settings_(Resolved(settings)),
      fuser_(std::make_unique<Fuser>(settings_)),
      waiting_(delay + 1) {
  for (int i = 0; i < sensors; ++i) fuser_->AddSensor(names_.Add(absl::StrCat("s", i)));
  for (const std::string& name : settings_.fusion().covariates()) {
    fuser_->AddCovariate(names_.Add(name), name);
  }
}

Decision Rig::Feed(std::span<const double> readings, double label) {
  Waiting& newest = waiting_[steps_ % waiting_.size()];
  Decision decision = fuser_->Decide({steps_, TimeOf(steps_) + waited_, readings}, &newest.pending);
  newest.label = std::isnan(decision.value) ? kMissing : label;
  const Waiting& oldest = waiting_[++steps_ % waiting_.size()];
  if (!std::isnan(oldest.label)) fuser_->Learn(oldest.pending, oldest.label);
  return decision;
}

void Rig::Play(const Scene& scene, int until) {
  while (steps_ < (until < 0 ? scene.steps() : until)) {
    decisions_.push_back(Feed(scene.readings[steps_], scene.labels[steps_]));
  }
}

std::vector<double> Rig::Errors(const Scene& scene, int from) const {
  std::vector<double> errors;
  for (size_t step = from; step < decisions_.size(); ++step) {
    const double truth = scene.truths[step];
    if (!std::isnan(truth)) errors.push_back(std::abs(decisions_[step].value - truth));
  }
  return errors;
}

double Rig::Rmse(const Scene& scene, int from) const {
  const std::vector<double> errors = Errors(scene, from);
  double sum = 0;
  for (const double error : errors) sum += error * error;
  return std::sqrt(sum / errors.size());
}

double Rig::WorstError(const Scene& scene, int from) const {
  double worst = 0;
  for (const double error : Errors(scene, from)) {
    if (std::isnan(error)) return error;
    worst = std::max(worst, error);
  }
  return worst;
}

double Rig::Coverage(const Scene& scene, int from) const {
  double held = 0;
  for (size_t step = from; step < decisions_.size(); ++step) {
    const double truth = scene.truths[step];
    held += decisions_[step].low <= truth && truth <= decisions_[step].high;
  }
  return held / Errors(scene, from).size();
}

void Rig::Mask(SensorId id) {
  for (Waiting& waiting : waiting_) {
    if (id < std::ssize(waiting.pending.readings)) waiting.pending.readings[id] = kMissing;
  }
}

void Rig::Remove(SensorId id) {
  fuser_->RemoveSensor(id);
  names_.Remove(id);
  Mask(id);
}

void Rig::Reset(SensorId id) {
  fuser_->RemoveSensor(id);
  fuser_->AddSensor(id);
  Mask(id);
}

std::string Rig::SavedBytes() const {
  state::v1::Fuser state;
  fuser_->Save(&state);
  return state.SerializeAsString();
}

void Rig::Reload() {
  state::v1::Fuser state;
  state.ParseFromString(SavedBytes());
  fuser_ = testing::Must(Fuser::Load(settings_, names_, state));
}

v1::SensorReputation Rig::Sensor(SensorId id) const {
  const v1::Reputation reputation = Reputation();
  for (const v1::SensorReputation& sensor : reputation.sensors()) {
    if (sensor.name() == names_.Name(id)) return sensor;
  }
  throw std::out_of_range("no such sensor");
}

double BestPossible(const std::vector<double>& noises) {
  double precision = 0;
  for (const double noise : noises) precision += 1 / (noise * noise);
  return 1 / std::sqrt(precision);
}

}  // namespace fusion::core
