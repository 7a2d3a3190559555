#include "core/fusion/methods/credit.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/kernels/kernels.h"

namespace fusion::core {

std::vector<float> SoundExperts(const Roster& roster, const Fleet& fleet) {
  std::vector<float> awake(roster.size(), kernels::kAsleep);
  for (int index = 0; index < roster.size(); ++index) {
    const Expert expert = roster.At(index);
    const auto sound = [&](SensorId id) {
      return id < fleet.slots() && fleet.IsSound(id) &&
             (expert.family != v1::FAMILY_CALIBRATED || fleet.calibration(id).known());
    };
    if (expert.family != v1::FAMILY_UNSPECIFIED && std::ranges::all_of(expert.sensors, sound)) {
      awake[index] = 0;
    }
  }
  return awake;
}

std::vector<double> AwakeShares(std::span<const float> weights, std::span<const float> awake) {
  std::vector<double> shares(weights.size());
  double mass = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    if (!std::isnan(awake[i])) mass += shares[i] = weights[i];
  }
  if (mass == 0) return shares;
  for (double& share : shares) share /= mass;
  return shares;
}

std::vector<double> CreditNamedSensors(const Roster& roster, const Fleet& fleet,
                                       std::span<const double> expert_shares) {
  std::vector<double> shares(fleet.slots());
  for (int index = 0; index < roster.size(); ++index) {
    const double share = expert_shares[index];
    if (share == 0) continue;
    const Expert expert = roster.At(index);
    if (expert.family == v1::FAMILY_BLEND) {
      shares[expert.sensors[0]] += kBlendShare * share;
      shares[expert.sensors[1]] += (1 - kBlendShare) * share;
      continue;
    }
    for (const SensorId id : expert.sensors) shares[id] += share / expert.sensors.size();
  }
  return shares;
}

void CreditSoundSensors(const Fleet& fleet, double share, std::span<const double> sizes,
                        std::span<double> sensor_shares) {
  const auto size_of = [&](SensorId id) {
    if (!fleet.IsSound(id)) return 0.0;
    return sizes.empty() ? 1 : sizes[id];
  };
  double total = 0;
  for (SensorId id = 0; id < fleet.slots(); ++id) total += size_of(id);
  if (!(total > 0 && std::isfinite(total))) return;
  for (SensorId id = 0; id < fleet.slots(); ++id) sensor_shares[id] += share * size_of(id) / total;
}

}  // namespace fusion::core
