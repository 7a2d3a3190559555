#ifndef CONFIG_DAEMON_CONFIG_H_
#define CONFIG_DAEMON_CONFIG_H_

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::config {

// Fills in the daemon's defaults and checks the result. `defaults` and `groups` are checked but
// stay as given, so that it stays known what they leave open. It reads no file. Its errors are
// those of InvalidSetting.
absl::StatusOr<v1::DaemonConfig> ResolveDaemonConfig(v1::DaemonConfig given);

// Whether another machine could reach either port. `config` is resolved.
bool ListensBeyondLoopback(const v1::DaemonConfig& config);

}  // namespace fusion::config

#endif  // CONFIG_DAEMON_CONFIG_H_
