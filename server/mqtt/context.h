#ifndef SERVER_MQTT_CONTEXT_H_
#define SERVER_MQTT_CONTEXT_H_

#include <memory>
#include <stop_token>

#include "server/engine/engine.h"
#include "server/metrics/mqtt_series.h"
#include "server/mqtt/login.h"
#include "server/mqtt/mailbox.h"
#include "server/mqtt/session_file.h"
#include "server/mqtt/write_queue.h"

namespace fusion::server {

// The longest that the bridge's thread sleeps before it looks at its clocks.
inline constexpr std::chrono::milliseconds kMqttTurn(100);

// What a connection to the broker works with. All of it outlives the connection.
struct MqttContext {
  const MqttLogin& login;
  Engine& engine;
  Mailbox& mailbox;
  MqttWriteQueue& queue;
  MqttSessionFile& session_file;
  MqttCounts& counts;
  std::stop_token stop;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_CONTEXT_H_
