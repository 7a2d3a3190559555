// What the daemon publishes about itself and its groups. docs/mqtt.md shows each message.

#ifndef SERVER_MQTT_OUTPUT_H_
#define SERVER_MQTT_OUTPUT_H_

#include <optional>
#include <string>
#include <vector>

#include "fusion/v1/daemon_config.pb.h"
#include "fusion/v1/group.pb.h"
#include "server/mqtt/broker_connection.h"

namespace fusion::server {

inline constexpr char kMqttOnline[] = "online";
inline constexpr char kMqttOffline[] = "offline";

// The topics of one group.
struct GroupTopics {
  GroupTopics(const v1::MqttSettings& settings, absl::string_view group);

  std::string Sensor(absl::string_view name) const;

  std::string decision;
  std::string alarm;
  std::string status;
  std::string reference;
  std::string sensors;
};

std::string HeartbeatTopic(const v1::MqttSettings& settings);
Publication DaemonStatus(const v1::MqttSettings& settings, bool online);

Publication DecisionMessage(const GroupTopics& topics, const v1::Decision& decision);
Publication AlarmMessage(const GroupTopics& topics, bool raised);
Publication GroupStatus(const GroupTopics& topics, bool online);
// One for each sensor and covariate, and one for the reference.
std::vector<Publication> SensorMessages(const GroupTopics& topics,
                                        const v1::Reputation& reputation);

}  // namespace fusion::server

#endif  // SERVER_MQTT_OUTPUT_H_
