#ifndef CLIENT_API_ATTEMPTS_H_
#define CLIENT_API_ATTEMPTS_H_

#include <chrono>

#include "absl/status/status.h"
#include "client/api/connection.h"

namespace fusion::client {

// Decides whether a failed call is tried again, and words the error when it is not.
class Attempts {
 public:
  explicit Attempts(Connection& connection) : connection_(connection) { Restart(); }

  // Gives the call its full patience again.
  void Restart();
  // A daemon has answered.
  void Succeeded();

  // OK means that the call is to be made again on Connection::Current; any pause has been taken.
  // Unless it is `repeatable`, that is so only if it cannot have left this machine.
  absl::Status Failed(const Link& link, const grpc::Status& status, bool repeatable);

  // When to give up, on the clock that gRPC takes.
  std::chrono::system_clock::time_point Deadline() const;

 private:
  absl::Duration Remaining() const;

  Connection& connection_;
  std::chrono::steady_clock::time_point start_;
  size_t failures_ = 0;
  // Why the last attempt failed.
  std::string cause_;
};

}  // namespace fusion::client

#endif  // CLIENT_API_ATTEMPTS_H_
