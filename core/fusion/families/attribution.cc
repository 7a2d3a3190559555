#include "core/fusion/families/attribution.h"

#include <cmath>
#include <numeric>

namespace fusion::core {

void Attribution::Divide(double share, std::span<const double> sizes,
                         std::span<double> into) const {
  const auto size_of = [&](SensorId id) {
    if (!sensors_.IsSound(id)) return 0.0;
    return sizes.empty() ? 1 : sizes[id];
  };
  double total = 0;
  for (SensorId id = 0; id < sensors_.slots(); ++id) total += size_of(id);
  if (!(total > 0 && std::isfinite(total))) return;
  for (SensorId id = 0; id < sensors_.slots(); ++id) into[id] += share * size_of(id) / total;
}

void Attribution::ToNamedSensors(const ExpertTable& table, std::span<const double> shares) {
  for (int row = 0; row < table.rows(); ++row) {
    for (SensorId id = 0; id < sensors_.slots(); ++id) {
      shares_[id] += shares[row * table.stride() + id];
    }
  }
  const std::span<const SensorId> base = table.subset_base();
  for (const auto& [id, names, places] : table.families()) {
    for (const SubsetSection& section : places.subsets) {
      const uint8_t* member = table.members(section);
      for (const double share : shares.subspan(section.start, section.count)) {
        const double each = share / section.subset_size;
        for (int i = 0; i < section.subset_size; ++i) shares_[base[*member++]] += each;
      }
    }
    for (int i = 0; i < places.blend_count; ++i) {
      const Blend& blend = names.blends[i];
      for (size_t part = 0; part < blend.sensors.size(); ++part) {
        shares_[blend.sensors[part]] += blend.shares[part] * shares[places.first_blend + i];
      }
    }
  }
}

std::vector<double> Attribution::Weights() const {
  std::vector<double> weights = shares_;
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  const int present = sensors_.SensorCount();
  for (SensorId id = 0; id < sensors_.slots(); ++id) {
    if (sensors_.IsSensor(id)) weights[id] = total > 0 ? weights[id] / total : 1.0 / present;
  }
  return weights;
}

}  // namespace fusion::core
