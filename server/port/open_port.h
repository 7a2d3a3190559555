#ifndef SERVER_PORT_OPEN_PORT_H_
#define SERVER_PORT_OPEN_PORT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "config/address.h"

namespace fusion::server {

// A socket that listens. Whoever is given it closes it.
struct Port {
  int socket;
  bool ipv6;
  // HOST:PORT, with the port that was chosen for port 0.
  std::string address;
};

// The port is not shared: it is an error if anyone else listens there. An error names `service`,
// such as "gRPC", and the `flag` that moves it.
absl::StatusOr<Port> OpenPort(config::Address address, absl::string_view service,
                              absl::string_view flag);

}  // namespace fusion::server

#endif  // SERVER_PORT_OPEN_PORT_H_
