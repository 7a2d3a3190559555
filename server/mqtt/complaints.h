#ifndef SERVER_MQTT_COMPLAINTS_H_
#define SERVER_MQTT_COMPLAINTS_H_

#include <string>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/string_view.h"
#include "server/mqtt/mailbox.h"

namespace fusion::server {

// Warns in the log, but of each subject only once a minute and of only so many subjects, since a
// device repeats its mistake with every message. Not thread-safe.
class Complaints {
 public:
  // Logs such as: MQTT: topic "a/b": `problem`.
  void Add(absl::string_view kind, absl::string_view name, absl::string_view problem);

 private:
  absl::flat_hash_set<std::string> named_;
  MqttClock::time_point forget_at_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_COMPLAINTS_H_
