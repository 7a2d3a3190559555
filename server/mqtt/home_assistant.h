// The messages of Home Assistant's MQTT discovery. Each group is one device.

#ifndef SERVER_MQTT_HOME_ASSISTANT_H_
#define SERVER_MQTT_HOME_ASSISTANT_H_

#include <string>
#include <vector>

#include "fusion/v1/daemon_config.pb.h"
#include "fusion/v1/group.pb.h"
#include "server/mqtt/broker_connection.h"

namespace fusion::server {

// The group's value, its alarm, and a problem for each of its sensors, covariates and reference.
std::vector<Publication> Announcements(const v1::MqttSettings& settings, const std::string& group,
                                       v1::Kind kind, const v1::Reputation& reputation);

bool IsOwnAnnouncement(const v1::MqttSettings& settings, absl::string_view topic);

}  // namespace fusion::server

#endif  // SERVER_MQTT_HOME_ASSISTANT_H_
