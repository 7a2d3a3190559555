// What a sensor's reputation comes to, wherever it is shown.

#ifndef CORE_MODEL_STANDING_H_
#define CORE_MODEL_STANDING_H_

#include "fusion/v1/reputation.pb.h"

namespace fusion::core {

inline constexpr double kUselessBelow = 0.4;

// Silent, stuck or an outlier.
inline bool IsFaulty(const v1::SensorReputation& sensor) {
  return sensor.state() == v1::SENSOR_STATE_SILENT || sensor.state() == v1::SENSOR_STATE_STUCK ||
         sensor.state() == v1::SENSOR_STATE_OUTLIER;
}

// Not faulty, but drifting, noisy, offset or no better than a useless sensor. One that is paused is
// neither.
inline bool IsDoubtful(const v1::SensorReputation& sensor) {
  return !IsFaulty(sensor) && sensor.state() != v1::SENSOR_STATE_PAUSED &&
         (sensor.state() > v1::SENSOR_STATE_OK || sensor.reputation() < kUselessBelow);
}

// Its labels are not believed now. A silent reference is only absent.
inline bool IsDoubted(const v1::Reference& reference) {
  return reference.state() == v1::SENSOR_STATE_STUCK ||
         reference.state() == v1::SENSOR_STATE_OUTLIER;
}

}  // namespace fusion::core

#endif  // CORE_MODEL_STANDING_H_
