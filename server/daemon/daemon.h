#ifndef SERVER_DAEMON_DAEMON_H_
#define SERVER_DAEMON_DAEMON_H_

#include <string>

#include "absl/status/status.h"
#include "server/daemon/setup.h"

namespace fusion::server {

// Such as "fusiond 1.1.0".
std::string NameAndVersion();

// Serves until SIGTERM or SIGINT, and reloads `sources` on SIGHUP. It must be called before there
// are other threads. Once ready, it writes the lines "grpc HOST:PORT" and "http HOST:PORT" to
// `port_file`, unless that is empty. An error is why it could not start, and has been logged.
absl::Status RunDaemon(const Sources& sources, Setup setup, const std::string& port_file);

}  // namespace fusion::server

#endif  // SERVER_DAEMON_DAEMON_H_
