#ifndef SERVER_MQTT_BRIDGE_H_
#define SERVER_MQTT_BRIDGE_H_

#include <atomic>
#include <memory>
#include <string>
#include <thread>

#include "server/mqtt/broker_connection.h"
#include "server/mqtt/context.h"
#include "server/mqtt/publisher.h"

namespace fusion::server {

// Feeds groups from an MQTT broker and publishes their state there, on a thread of its own. It
// connects again for ever. docs/mqtt.md says what it promises. One thread may call it.
class MqttBridge {
 public:
  // The engine has started. It and `counts` must outlive the bridge.
  MqttBridge(Engine* engine, MqttCounts* counts);
  ~MqttBridge();

  // Connects with these settings, unless they are those in force. It waits up to three seconds for
  // the first attempt, so that a daemon that says it is ready has subscribed.
  void Configure(MqttLogin login);
  // Leaves the broker, and waits until the deadline for the values that are not yet written.
  void Stop(MqttClock::time_point deadline);

 private:
  void Halt();
  void Run(const std::stop_token& stop);
  // One connection from start to end, or in a cluster two. OK means that it was told to stop.
  absl::Status Attend(const MqttContext& context);
  void Report(const absl::Status& failure, bool was_connected);

  Engine& engine_;
  MqttCounts& counts_;
  MqttLogin login_;
  const std::shared_ptr<Mailbox> mailbox_;
  MqttPublisher publisher_;
  MqttWriteQueue queue_;

  bool version_5_ = true;
  std::string last_failure_;
  MqttClock::time_point repeat_failure_at_;
  // Whether the first attempt has come to something.
  std::atomic<bool> tried_ = false;
  std::jthread thread_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_BRIDGE_H_
