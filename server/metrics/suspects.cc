#include "server/metrics/suspects.h"

#include <algorithm>
#include <string_view>
#include <tuple>

namespace fusion::server {

bool IsFaulty(const v1::SensorReputation& sensor) { return sensor.state() > v1::SENSOR_STATE_OK; }

bool IsDoubtful(const v1::SensorReputation& sensor) {
  constexpr double kUselessBelow = 0.4;
  return !IsFaulty(sensor) && sensor.reputation() < kUselessBelow;
}

std::vector<const v1::SensorReputation*> WorstSensors(const v1::Reputation& reputation,
                                                      size_t count) {
  std::vector<const v1::SensorReputation*> sensors(reputation.sensors().pointer_begin(),
                                                   reputation.sensors().pointer_end());
  std::ranges::sort(sensors, {}, [](const v1::SensorReputation* sensor) {
    return std::tuple(!IsFaulty(*sensor), sensor->reputation(), std::string_view{sensor->name()});
  });
  sensors.resize(std::min(count, sensors.size()));
  return sensors;
}

}  // namespace fusion::server
