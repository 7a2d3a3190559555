#include "server/metrics/suspects.h"

#include <algorithm>
#include <string_view>
#include <tuple>

#include "core/model/standing.h"

namespace fusion::server {

std::vector<const v1::SensorReputation*> WorstSensors(const v1::Reputation& reputation,
                                                      size_t count) {
  std::vector<const v1::SensorReputation*> sensors(reputation.sensors().pointer_begin(),
                                                   reputation.sensors().pointer_end());
  std::ranges::sort(sensors, {}, [](const v1::SensorReputation* sensor) {
    return std::tuple(!core::IsFaulty(*sensor), !core::IsDoubtful(*sensor), sensor->reputation(),
                      std::string_view{sensor->name()});
  });
  sensors.resize(std::min(count, sensors.size()));
  return sensors;
}

}  // namespace fusion::server
