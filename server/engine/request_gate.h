#ifndef SERVER_ENGINE_REQUEST_GATE_H_
#define SERVER_ENGINE_REQUEST_GATE_H_

#include <atomic>
#include <cstdint>
#include <utility>

#include "server/engine/reply.h"

namespace fusion::server {

// Lets requests in while the engine serves, and counts those under way. Thread-safe.
class RequestGate {
 public:
  enum class Phase { kStarting, kServing, kStopping };

  // Returns the phase that it leaves.
  Phase Enter(Phase phase) { return phase_.exchange(phase); }
  bool Idle() const { return requests_ == 0; }

  absl::Status CheckServing() const {
    switch (phase_) {
      case Phase::kStarting:
        return absl::UnavailableError("the daemon is restoring its groups");
      case Phase::kStopping:
        return absl::UnavailableError("the daemon is stopping");
      default:
        return absl::OkStatus();
    }
  }

  // Counts the request as under way until it is answered. False, after answering, if the engine
  // does not serve.
  template <typename Response>
  bool Admit(Reply<Response>& reply) {
    ++requests_;
    reply = [this, inner = std::move(reply)](absl::StatusOr<Response> response) {
      inner(std::move(response));
      --requests_;
    };
    const absl::Status serving = CheckServing();
    if (!serving.ok()) reply(serving);
    return serving.ok();
  }

 private:
  std::atomic<Phase> phase_ = Phase::kStarting;
  std::atomic<int64_t> requests_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_REQUEST_GATE_H_
