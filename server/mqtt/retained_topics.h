#ifndef SERVER_MQTT_RETAINED_TOPICS_H_
#define SERVER_MQTT_RETAINED_TOPICS_H_

#include <deque>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/mqtt/broker_connection.h"

namespace fusion::server {

// Remembers what some topics hold at the broker, so that only changes are published. Not
// thread-safe.
class RetainedTopics {
 public:
  // Appends to `outbox` the messages that are new or differ, and clears every other topic.
  void Replace(std::vector<Publication> wanted, std::deque<Publication>* outbox);
  // The broker may have lost them, so the next Replace publishes all.
  void Doubt();

 private:
  // A hash of each topic's payload.
  absl::flat_hash_map<std::string, size_t> held_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_RETAINED_TOPICS_H_
