#include "server/port/open_port.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

uint16_t PortOf(int socket) {
  // Both families keep their port at the same offset, and this is the larger.
  sockaddr_in6 name = {};
  socklen_t length = sizeof name;
  getsockname(socket, reinterpret_cast<sockaddr*>(&name), &length);
  return ntohs(name.sin6_port);
}

// A name such as localhost may have addresses of both kinds, and more clients can reach IPv4.
const addrinfo& Preferred(const addrinfo& first) {
  for (const addrinfo* next = &first; next != nullptr; next = next->ai_next) {
    if (next->ai_family == AF_INET) return *next;
  }
  return first;
}

}  // namespace

absl::StatusOr<Port> OpenPort(config::Address address, absl::string_view service,
                              absl::string_view flag) {
  const auto refuse = [&](absl::string_view cause) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot serve ", service, " on ", config::AddressText(address), ": ", cause,
                     "; choose another address with ", flag, " HOST:PORT"));
  };
  const addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error =
          getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found)) {
    return refuse(gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(found, freeaddrinfo);
  const addrinfo& chosen = Preferred(*found);
  const int socket = ::socket(chosen.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (socket < 0) return refuse(std::generic_category().message(errno));
  // A restart must not wait for the last run's connections to time out.
  const int on = 1;
  setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (bind(socket, chosen.ai_addr, chosen.ai_addrlen) != 0 || listen(socket, SOMAXCONN) != 0) {
    const int error = errno;
    close(socket);
    return refuse(error == EADDRINUSE ? "the port is in use, perhaps by another fusiond"
                                      : std::generic_category().message(error));
  }
  address.port = PortOf(socket);
  return Port{socket, chosen.ai_family == AF_INET6, config::AddressText(address)};
}

}  // namespace fusion::server
