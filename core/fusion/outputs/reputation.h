#ifndef CORE_FUSION_OUTPUTS_REPUTATION_H_
#define CORE_FUSION_OUTPUTS_REPUTATION_H_

#include <string>
#include <vector>

#include "core/fusion/methods/method.h"
#include "core/fusion/sensors/fleet.h"
#include "core/fusion/sensors/track_record.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::core {

// As settings spell it, such as "subset_mean".
std::string FamilyName(v1::Family family);

// Each slot's share of the decision. Those of the sensors that are present sum to 1.
std::vector<double> WeighSensors(const Fleet& fleet, const Shares& shares);

// Every sensor in the order of its slot, every family, and the ten leading experts.
v1::Reputation DescribeReputation(const SensorNames& names, const Fleet& fleet,
                                  const TrackRecord& record, const Method& method);

}  // namespace fusion::core

#endif  // CORE_FUSION_OUTPUTS_REPUTATION_H_
