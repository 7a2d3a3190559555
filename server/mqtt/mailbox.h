#ifndef SERVER_MQTT_MAILBOX_H_
#define SERVER_MQTT_MAILBOX_H_

#include <poll.h>

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "server/engine/reply.h"

namespace fusion::server {

using MqttClock = std::chrono::steady_clock;

// Brings answers to the bridge's one thread, so that its parts need no locks. An answer that comes
// after the bridge has gone is dropped. Thread-safe.
class Mailbox : public std::enable_shared_from_this<Mailbox> {
 public:
  Mailbox();
  Mailbox(const Mailbox&) = delete;
  Mailbox& operator=(const Mailbox&) = delete;
  ~Mailbox();

  // A reply for the engine, which has `handle` called within Serve.
  template <typename Response>
  Reply<Response> Deliver(Reply<Response> handle) {
    return [self = shared_from_this(), handle](absl::StatusOr<Response> response) {
      self->Post(
          [handle, response = std::move(response)]() mutable { handle(std::move(response)); });
    };
  }

  // Ends the wait of Serve.
  void Wake() const;
  // Waits for an answer, for `socket` or for the time to pass, and then handles all answers.
  void Serve(std::chrono::milliseconds at_most, pollfd socket = {.fd = -1});

 private:
  void Post(std::function<void()> task);

  const int bell_;
  std::mutex mutex_;
  std::vector<std::function<void()>> tasks_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_MAILBOX_H_
