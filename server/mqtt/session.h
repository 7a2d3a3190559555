#ifndef SERVER_MQTT_SESSION_H_
#define SERVER_MQTT_SESSION_H_

#include <functional>
#include <string>

#include "server/mqtt/broker_connection.h"
#include "server/mqtt/context.h"
#include "server/mqtt/intake.h"
#include "server/mqtt/publisher.h"

namespace fusion::server {

// Reads and publishes on one connection. Each turn reads what has come, waits until that is in the
// log, and only then lets the acknowledgements go. Not thread-safe.
class MqttSession {
 public:
  // `name` tells its heartbeats from all others.
  MqttSession(const MqttContext& context, BrokerConnection* connection, MqttPublisher* publisher,
              std::string name);
  ~MqttSession();

  // Returns when the connection fails, or OK when it is told to stop. It calls `online` once all
  // subscriptions stand.
  absl::Status Run(const std::function<void()>& online);

 private:
  // Once the broker has accepted the connection. Its answer and a message may come in one read.
  void Begin();
  void Subscribe();
  absl::Status ReadAndStore();
  bool Receive(const BrokerMessage& message);
  void AwaitWrites();
  bool Stalled() const { return MqttClock::now() < stalled_until_; }
  void Beat();

  const MqttContext& context_;
  const v1::MqttSettings& settings_;
  BrokerConnection& connection_;
  MqttPublisher& publisher_;
  const std::string name_;
  const std::string heartbeat_topic_;
  MqttIntake intake_;

  bool begun_ = false;
  // Until this time, or until a heartbeat comes back, messages may be from a long absence.
  MqttClock::time_point backlog_until_;
  MqttClock::time_point beat_at_;
  // The engine has kept a write waiting for too long, so acknowledgements do not wait for it
  // until this time, or until the queue is empty.
  MqttClock::time_point stalled_until_;
  // Of the turn under way.
  int messages_read_ = 0;
  bool must_wait_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_SESSION_H_
