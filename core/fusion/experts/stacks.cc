#include "core/fusion/experts/stacks.h"

#include <algorithm>
#include <cmath>

#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

double PooledEstimate(const Fleet& fleet, std::span<const double> values) {
  double mass = 0;
  double sum = 0;
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    const Calibration& calibration = fleet.calibration(id);
    if (std::isnan(values[id]) || !calibration.known()) continue;
    const double weight = PooledWeight(calibration);
    mass += weight;
    sum += weight * calibration.lasting().Fitted(values[id]);
  }
  if (mass == 0) return kMissing;
  // Until gains are fitted, a sensor in other units can put it anywhere.
  if (fleet.detection()) return std::clamp(sum / mass, 0.0, 1.0);
  return std::clamp(sum / mass, -kLargestValue, kLargestValue);
}

Stacks::Stacks(bool detection) : detection_(detection) {
  ridges_.emplace_back(Ridge::Options{300, 0.01, detection && 0}, 1);
  ridges_.emplace_back(Ridge::Options{5000, 0.01}, 1);
  ridges_.emplace_back(Ridge::Options{5000, 0.0001, detection}, 1);
}

void Stacks::KeepOnly(std::span<const SensorId> base) {
  for (int i = static_cast<int>(sensors_.size()) - 1; i >= 0; --i) {
    if (std::binary_search(base.begin(), base.end(), sensors_[i])) continue;
    sensors_.erase(sensors_.begin() + i);
    for (Ridge& ridge : ridges_) ridge.RemoveInput(i + 1);
  }
}

void Stacks::FillInputs(const Fleet& fleet, std::span<const double> values, double pooled) {
  inputs_.resize(sensors_.size() + 1);
  inputs_[0] = pooled;
  for (size_t i = 0; i < sensors_.size(); ++i) {
    double value = values[sensors_[i]];
    if (std::isnan(value)) {
      value = fleet.calibration(sensors_[i]).lasting().ReadingAt(pooled);
      value = std::clamp(value, -kLargestValue, kLargestValue);
    }
    inputs_[i + 1] = value;
  }
}

std::array<double, Stacks::kCount> Stacks::Predict(const Fleet& fleet,
                                                   std::span<const double> values, double pooled) {
  FillInputs(fleet, values, pooled);
  std::array<double, kCount> predictions;
  for (int i = 0; i < kCount; ++i) predictions[i] = ridges_[i].Predict(inputs_);
  return predictions;
}

void Stacks::Learn(const Fleet& fleet, std::span<const SensorId> base,
                   std::span<const double> values, double label) {
  if (sensors_.size() < base.size()) {
    for (const SensorId id : base) {
      const LineFit& fit = fleet.calibration(id).lasting();
      if (fit.count() < LineFit::kPointsForGain || std::ranges::count(sensors_, id) > 0) continue;
      sensors_.push_back(id);
      for (Ridge& ridge : ridges_) ridge.AddInput(fit.ReadingAt(0), fit.gain());
    }
  }
  const double pooled = PooledEstimate(fleet, values);
  if (sensors_.empty() || std::isnan(pooled)) return;
  FillInputs(fleet, values, pooled);
  for (Ridge& ridge : ridges_) ridge.Learn(inputs_, label);
}

double Stacks::AddInfluences(Which which, std::span<double> influences) const {
  for (size_t i = 0; i < sensors_.size(); ++i) {
    influences[sensors_[i]] += ridges_[which].Influence(i + 1);
  }
  return ridges_[which].Influence(0);
}

size_t Stacks::MemoryBytes() const { return ridges_.size() * ridges_[0].MemoryBytes(); }

void Stacks::Save(state::v1::Stacks* state) const {
  state->mutable_sensors()->Assign(sensors_.begin(), sensors_.end());
  for (const Ridge& ridge : ridges_) ridge.Save(state->add_ridges());
}

absl::Status Stacks::Load(const state::v1::Stacks& state, std::span<const SensorId> base) {
  sensors_.assign(state.sensors().begin(), state.sensors().end());
  std::vector<SensorId> sorted = sensors_;
  std::sort(sorted.begin(), sorted.end());
  if (!std::ranges::includes(base, sorted) || state.ridges_size() != kCount) {
    return absl::DataLossError("its stacks do not fit the base");
  }
  for (int i = 0; i < kCount; ++i) {
    FUSION_RETURN_IF_ERROR(ridges_[i].Load(state.ridges(i), state.sensors_size() + 1));
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
