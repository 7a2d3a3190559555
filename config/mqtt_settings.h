// The keys under `mqtt`: their defaults, their forms and their checks.

#ifndef CONFIG_MQTT_SETTINGS_H_
#define CONFIG_MQTT_SETTINGS_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "config/address.h"
#include "config/checks.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::config {

struct BrokerUrl {
  Address address;
  bool tls = false;
};

// Takes "mqtt://HOST" or "mqtts://HOST", with or without ":PORT".
std::optional<BrokerUrl> ParseBrokerUrl(absl::string_view url);

// Whether the daemon itself publishes `topic`, as one of those under its `prefix`.
bool IsMqttOutput(absl::string_view prefix, absl::string_view topic);

v1::MqttSettings MqttDefaults();
// It reads no file.
void CheckMqtt(const v1::MqttSettings& mqtt, Checks& checks);

}  // namespace fusion::config

#endif  // CONFIG_MQTT_SETTINGS_H_
