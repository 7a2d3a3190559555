#include "server/grpc/listener.h"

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

ino_t InodeOf(int socket) {
  struct stat about = {};
  return fstat(socket, &about) == 0 ? about.st_ino : 0;
}

}  // namespace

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
    const int on = 1;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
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
