// Which sensors someone should look at.

#ifndef SERVER_METRICS_SUSPECTS_H_
#define SERVER_METRICS_SUSPECTS_H_

#include <vector>

#include "fusion/v1/reputation.pb.h"

namespace fusion::server {

// At most `count` sensors: the faulty, the doubtful and the others, each by rising reputation.
std::vector<const v1::SensorReputation*> WorstSensors(const v1::Reputation& reputation,
                                                      size_t count);

}  // namespace fusion::server

#endif  // SERVER_METRICS_SUSPECTS_H_
