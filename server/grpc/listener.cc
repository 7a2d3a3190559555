#include "server/grpc/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <spdlog/spdlog.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace fusion::server {
namespace {

constexpr absl::Duration kBetweenWarnings = absl::Seconds(10);
constexpr absl::Duration kPauseAfterError = absl::Milliseconds(50);

void TurnOn(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

ino_t InodeOf(int socket) {
  struct stat about = {};
  return fstat(socket, &about) == 0 ? about.st_ino : 0;
}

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

absl::Status CannotListen(const config::Address& address, absl::string_view cause) {
  return absl::FailedPreconditionError(
      absl::StrCat("cannot serve gRPC on ", config::AddressText(address), ": ", cause,
                   "; choose another address with --listen HOST:PORT"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const config::Address& address) {
  const addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error =
          getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found)) {
    return CannotListen(address, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(found, freeaddrinfo);
  const addrinfo& chosen = Preferred(*found);

  const int socket = ::socket(chosen.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (socket < 0) return CannotListen(address, std::generic_category().message(errno));
  auto listener = std::make_unique<Listener>(socket, address);
  // A restart must not wait for the last run's connections to time out.
  TurnOn(socket, SOL_SOCKET, SO_REUSEADDR);
  if (bind(socket, chosen.ai_addr, chosen.ai_addrlen) != 0 || listen(socket, SOMAXCONN) != 0) {
    return CannotListen(address, errno == EADDRINUSE
                                     ? "the port is in use, perhaps by another fusiond"
                                     : std::generic_category().message(errno));
  }
  listener->address_.port = PortOf(socket);
  return listener;
}

Listener::~Listener() {
  stopping_ = true;
  shutdown(socket_, SHUT_RDWR);  // This wakes accept.
  if (thread_.joinable()) thread_.join();
  close(socket_);
}

void Listener::Start(size_t max_connections, OnConnection on_connection) {
  thread_ =
      std::thread(&Listener::AcceptUntilStopped, this, max_connections, std::move(on_connection));
}

void Listener::AcceptUntilStopped(size_t max_connections, const OnConnection& on_connection) {
  while (!stopping_) {
    const int socket = accept4(socket_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket < 0) {
      if (stopping_ || errno == EINTR || errno == ECONNABORTED) continue;
      Warn("cannot accept a gRPC connection: " + std::generic_category().message(errno));
      absl::SleepFor(kPauseAfterError);
      continue;
    }
    if (open_.size() >= max_connections) ForgetClosed();
    if (open_.size() >= max_connections) {
      Warn(absl::StrCat("refusing gRPC connections: ", max_connections,
                        " are open, which is limits.max_connections"));
      close(socket);
      continue;
    }
    TurnOn(socket, IPPROTO_TCP, TCP_NODELAY);
    open_[socket] = InodeOf(socket);
    on_connection(socket);
  }
}

void Listener::ForgetClosed() {
  std::erase_if(open_, [](const auto& entry) { return InodeOf(entry.first) != entry.second; });
}

void Listener::Warn(const std::string& message) {
  if (absl::Now() - last_warning_ < kBetweenWarnings) return;
  last_warning_ = absl::Now();
  spdlog::warn("{}", message);
}

}  // namespace fusion::server
