#ifndef SERVER_GRPC_LISTENER_H_
#define SERVER_GRPC_LISTENER_H_

#include <sys/types.h>

#include <atomic>
#include <functional>
#include <map>
#include <string>
#include <thread>

#include "absl/time/time.h"
#include "server/port/open_port.h"

namespace fusion::server {

// Accepts TCP connections on a thread of its own. gRPC 1.51 could listen by itself, but it cannot
// limit its connections, and does not say why a port could not be had.
class Listener {
 public:
  // Takes over a connected socket, which does not block, and closes it in the end.
  using OnConnection = std::function<void(int socket)>;

  explicit Listener(const Port& port) : socket_(port.socket) {}
  // Stops accepting. Connections that were handed over stay open.
  ~Listener();

  // While `max_connections` are open, a new one is closed at once.
  void Start(size_t max_connections, OnConnection on_connection);

 private:
  void AcceptUntilStopped(size_t max_connections, const OnConnection& on_connection);
  void ForgetClosed();
  void Warn(const std::string& message);

  int socket_;
  std::atomic<bool> stopping_ = false;
  // The sockets that were handed over. Nobody says when one closes, but its descriptor then no
  // longer has this inode.
  std::map<int, ino_t> open_;
  absl::Time last_warning_ = absl::InfinitePast();
  std::thread thread_;
};

}  // namespace fusion::server

#endif  // SERVER_GRPC_LISTENER_H_
