// The series of groups and of their sensors.

#ifndef SERVER_METRICS_GROUP_SERIES_H_
#define SERVER_METRICS_GROUP_SERIES_H_

#include <span>

#include "fusion/v1/daemon_config.pb.h"
#include "server/engine/engine.h"
#include "server/metrics/exposition.h"

namespace fusion::server {

void AddDecisionSeries(std::span<const v1::Group* const> groups, Exposition* out);
void AddGroupSeries(std::span<const GroupReport> reports, Exposition* out);
void AddSensorSeries(std::span<const GroupReport> reports, const v1::MetricsSettings& settings,
                     Exposition* out);

}  // namespace fusion::server

#endif  // SERVER_METRICS_GROUP_SERIES_H_
