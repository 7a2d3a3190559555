#ifndef SERVER_MQTT_LOGIN_H_
#define SERVER_MQTT_LOGIN_H_

#include <string>

#include "absl/status/statusor.h"
#include "config/mqtt_settings.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

// The settings under `mqtt`, with what their files and the daemon's other settings add.
struct MqttLogin {
  // Without a URL, MQTT is off.
  v1::MqttSettings settings;
  config::BrokerUrl url;
  std::string client_id;
  std::string password;
  bool clustered = false;
  std::string data_dir;
};

// `config` is resolved. Its errors are those of InvalidSetting.
absl::StatusOr<MqttLogin> LoadMqttLogin(const v1::DaemonConfig& config);

}  // namespace fusion::server

#endif  // SERVER_MQTT_LOGIN_H_
