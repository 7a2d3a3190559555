// From the command line and the files that it names to what the daemon runs with.

#ifndef SERVER_DAEMON_SETUP_H_
#define SERVER_DAEMON_SETUP_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

struct AccessRules;
struct MqttLogin;

// Where the settings come from. Later ones win.
struct Sources {
  struct Assignment {
    // Such as "--set" or "--listen", for messages.
    std::string flag;
    // KEY=VALUE.
    std::string text;
  };

  // Empty for none.
  std::string config_file;
  std::vector<Assignment> assignments;
  // A backup to start from, or empty.
  std::string backup;
};

struct Setup {
  // Resolved.
  v1::DaemonConfig config;
  std::shared_ptr<const AccessRules> access_rules;
  std::shared_ptr<const MqttLogin> mqtt_login;
  // After a reload: the keys that were changed, but keep their old values until a restart.
  std::vector<std::string> awaiting_restart;
};

// Reads and checks everything. An error starts with the file and line, or the flag, at fault.
absl::StatusOr<Setup> LoadSetup(const Sources& sources);

// The same for a daemon that runs with `running`, which takes only what can change while it does.
absl::StatusOr<Setup> ReloadSetup(const Sources& sources, const v1::DaemonConfig& running);

// As YAML, without the passwords that URLs may hold.
std::string Describe(v1::DaemonConfig config);

}  // namespace fusion::server

#endif  // SERVER_DAEMON_SETUP_H_
