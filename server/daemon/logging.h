#ifndef SERVER_DAEMON_LOGGING_H_
#define SERVER_DAEMON_LOGGING_H_

#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

// Sends spdlog's default logger to standard error, one line to a message. The first call must come
// before there are other threads; later ones may come at any time.
void ConfigureLogging(const v1::LoggingSettings& settings);

}  // namespace fusion::server

#endif  // SERVER_DAEMON_LOGGING_H_
