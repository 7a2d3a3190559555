#ifndef SERVER_MQTT_INTAKE_H_
#define SERVER_MQTT_INTAKE_H_

#include <string>
#include <vector>

#include "server/access/caller.h"
#include "server/metrics/mqtt_series.h"
#include "server/mqtt/broker_connection.h"
#include "server/mqtt/complaints.h"
#include "server/mqtt/rules.h"
#include "server/mqtt/write_queue.h"

namespace fusion::server {

// Decides what becomes of each message, queues its values, and counts it. Not thread-safe.
class MqttIntake {
 public:
  // All must outlive it.
  MqttIntake(const v1::MqttSettings& settings, MqttWriteQueue* queue, MqttCounts* counts);

  std::vector<std::string> Filters() const { return rules_.Filters(); }

  // `may_be_old` says that the message may have waited at the broker for long, so that its arrival
  // cannot stand for its time.
  void Take(const BrokerMessage& message, bool may_be_old);

 private:
  MqttOutcome Route(const BrokerMessage& message, bool may_be_old);
  MqttOutcome Queue(absl::string_view topic, MqttValue value, bool may_be_old);

  const v1::MqttSettings& settings_;
  const MqttRules rules_;
  const Caller rights_;
  MqttWriteQueue& queue_;
  MqttCounts& counts_;
  Complaints complaints_;
  std::vector<MqttValue> values_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_INTAKE_H_
