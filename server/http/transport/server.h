#ifndef SERVER_HTTP_TRANSPORT_SERVER_H_
#define SERVER_HTTP_TRANSPORT_SERVER_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

#include "server/http/transport/message.h"
#include "server/port/open_port.h"

namespace fusion::server {

struct HttpLimits {
  uint64_t max_body_bytes = 0;
  // The bodies of all requests under way.
  uint64_t max_buffered_bytes = 0;
  uint64_t max_connections = 0;
  // The longest wait for a request, for its body, or for a client to take its answer.
  std::chrono::nanoseconds idle_timeout{0};
};

// Serves HTTP/1.1 on threads of its own. Thread-safe.
class HttpServer {
 public:
  HttpServer(const Port& port, const HttpLimits& limits, HttpApplication application);
  // Cuts every connection, and waits until each Responder that was handed out has been called.
  ~HttpServer();

  // With the port that was taken.
  const std::string& address() const;

  // Applies to later connections.
  void SetLimits(const HttpLimits& limits);
  // Stops listening, and waits for the requests under way. False if `deadline` comes first.
  bool Drain(std::chrono::steady_clock::time_point deadline);

 private:
  class Listener;

  std::unique_ptr<Listener> listener_;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_TRANSPORT_SERVER_H_
