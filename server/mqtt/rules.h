#ifndef SERVER_MQTT_RULES_H_
#define SERVER_MQTT_RULES_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "fusion/v1/daemon_config.pb.h"
#include "server/mqtt/payload.h"

namespace fusion::server {

// A reading or a label that a message brought.
struct MqttValue {
  std::string group;
  // Empty for a label.
  std::string sensor;
  v1::MqttRole role = v1::MQTT_ROLE_SENSOR;
  // NaN is no value.
  double value = 0;
  // 0 if the payload has none.
  core::Nanos time = 0;
};

// Turns messages into values, by the daemon's own topics and by `mqtt.rules`. Immutable.
class MqttRules {
 public:
  // `settings` have been checked.
  explicit MqttRules(const v1::MqttSettings& settings);

  std::vector<std::string> Filters() const;

  // Appends the values that every rule finds. Returns the first problem, which spares the others.
  absl::Status Apply(absl::string_view topic, absl::string_view payload,
                     std::vector<MqttValue>* values) const;

 private:
  struct Rule {
    // Empty for the daemon's own topics, whose levels are escaped.
    std::string name;
    v1::MqttRule settings;
    PayloadForm form;
  };

  std::vector<Rule> rules_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_RULES_H_
