#ifndef CORE_FUSION_FAMILIES_ATTRIBUTION_H_
#define CORE_FUSION_FAMILIES_ATTRIBUTION_H_

#include <span>
#include <vector>

#include "core/fusion/families/expert_table.h"
#include "core/fusion/screening/screen.h"
#include "core/fusion/screening/sensor_table.h"

namespace fusion::core {

// Passes experts' shares of the decision on to the sensors that they rest on.
class Attribution {
 public:
  // `trust` is Screen::Trust.
  Attribution(const SensorTable& sensors, std::span<const float> trust)
      : sensors_(sensors), trust_(trust.begin(), trust.end()), shares_(sensors.slots()) {}

  // Each divides `share` among the sound sensors. `sizes` has one entry per slot.
  void Equally(double share) { InProportion(share, {}); }
  void ByTrust(double share) { InProportion(share, trust_); }
  void InProportion(double share, std::span<const double> sizes) { Divide(share, sizes, shares_); }
  // The same, into a list of the caller's.
  void Divide(double share, std::span<const double> sizes, std::span<double> into) const;

  // For all the experts that name their sensors. `shares` has one entry per place.
  void ToNamedSensors(const ExpertTable& table, std::span<const double> shares);

  // One per slot, as they were added.
  const std::vector<double>& shares() const { return shares_; }
  // The same, where those of the sensors that are present sum to 1.
  std::vector<double> Weights() const;

 private:
  const SensorTable& sensors_;
  std::vector<double> trust_;
  std::vector<double> shares_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_ATTRIBUTION_H_
