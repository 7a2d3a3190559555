#ifndef SERVER_MQTT_STANDBY_H_
#define SERVER_MQTT_STANDBY_H_

#include <functional>

#include "absl/status/status.h"
#include "server/mqtt/broker_connection.h"
#include "server/mqtt/context.h"

namespace fusion::server {

// The daemons of a cluster share one session, and a broker lets only one client have it. This
// listens on a connection of its own while another daemon does, and calls `waiting` when it first
// hears of one. It returns OK when the session is free to take, or when it is told to stop.
absl::Status StandBy(const MqttContext& context, BrokerConnection& connection,
                     const std::function<void()>& waiting);

}  // namespace fusion::server

#endif  // SERVER_MQTT_STANDBY_H_
