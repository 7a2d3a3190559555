#include "core/fusion/experts/stacks.h"

#include <algorithm>
#include <cmath>

#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// A tamed reading lies within this many standard deviations of what the others suggest.
constexpr double kTamedScatters = 3;

}  // namespace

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
  // Targets are rare, so detectors need a longer memory.
  ridges_.emplace_back(detection ? 3000 : 300, 1);
  ridges_.emplace_back(detection ? 50000 : 5000, 1);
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
      value = fleet.calibration(sensors_[i]).ReadingAt(pooled);
      value = std::clamp(value, -kLargestValue, kLargestValue);
    }
    inputs_[i + 1] = value;
  }
}

// A sensor that is starting to fail gets past screening for a while, and a regression would pass
// its error on in full.
void Stacks::TameInputs(const Fleet& fleet, std::span<const double> values, double median) {
  tamed_.resize(inputs_.size());
  tamed_[0] = median;
  for (size_t i = 0; i < sensors_.size(); ++i) {
    const Calibration& calibration = fleet.calibration(sensors_[i]);
    const double usual = calibration.ReadingAt(median);
    const double room = kTamedScatters * calibration.scatter();
    const double value = values[sensors_[i]];
    tamed_[i + 1] = std::isnan(value) ? usual : std::clamp(value, usual - room, usual + room);
  }
}

std::array<double, Stacks::kOffers> Stacks::Predict(const Fleet& fleet,
                                                    std::span<const double> values, double pooled,
                                                    double median) {
  FillInputs(fleet, values, pooled);
  const double recent = ridges_[kRecent].Predict(inputs_);
  const double lasting = ridges_[kLasting].Predict(inputs_);
  if (detection_) {
    return {recent,
            lasting,
            kMissing,
            kMissing,
            ridges_[kLasting].Probability(lasting, 1),
            ridges_[kLasting].Probability(lasting, 0.5)};
  }
  TameInputs(fleet, values, median);
  return {recent,   lasting, ridges_[kRecent].Predict(tamed_), ridges_[kLasting].Predict(tamed_),
          kMissing, kMissing};
}

void Stacks::Learn(const Fleet& fleet, std::span<const SensorId> base,
                   std::span<const double> values, double label) {
  if (sensors_.size() < base.size()) {
    for (const SensorId id : base) {
      const Calibration& calibration = fleet.calibration(id);
      if (calibration.lasting().count() < LineFit::kPointsForGain ||
          std::ranges::count(sensors_, id) > 0) {
        continue;
      }
      sensors_.push_back(id);
      for (Ridge& ridge : ridges_) ridge.AddInput(calibration.ReadingAt(0), calibration.gain());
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
