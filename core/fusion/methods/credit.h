// Passes the weight of experts on to their sensors.

#ifndef CORE_FUSION_METHODS_CREDIT_H_
#define CORE_FUSION_METHODS_CREDIT_H_

#include <span>
#include <vector>

#include "core/fusion/experts/roster.h"
#include "core/fusion/sensors/fleet.h"

namespace fusion::core {

// For each entry of the roster, a number if all its sensors are sound, and else NaN.
kernels::AlignedVector<float> SoundExperts(const ExpertRoster& roster, const Fleet& fleet);

// The weights of the entries that are awake, scaled to sum to 1. The others get 0.
std::vector<double> AwakeShares(std::span<const float> weights, std::span<const float> awake);

// Divides `share` among the sound sensors, in proportion to `sizes`, or equally if that is empty.
void CreditSoundSensors(const Fleet& fleet, double share, std::span<const double> sizes,
                        std::span<double> sensor_shares);

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_CREDIT_H_
