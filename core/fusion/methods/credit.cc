#include "core/fusion/methods/credit.h"

#include <cmath>

namespace fusion::core {

kernels::AlignedVector<float> SoundExperts(const ExpertRoster& roster, const Fleet& fleet) {
  std::vector<double> values(fleet.slots());
  for (SensorId id = 0; id < fleet.slots(); ++id) values[id] = fleet.IsSound(id) ? 0 : kMissing;
  kernels::AlignedVector<float> awake;
  roster.OfferFixed(fleet, values, 0, &awake);
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    if (!fleet.calibration(id).known()) continue;
    for (int view = 1; view < roster.views(); ++view) awake[roster.ViewAt(view) + id] = awake[id];
  }
  for (int i = 0; i < kSummaries; ++i) {
    if (roster.Has(static_cast<Summary>(i))) awake[roster.SummaryAt(i)] = 0;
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
  const double scale = 1 / mass;
  for (double& share : shares) share *= scale;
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
