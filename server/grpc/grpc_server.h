#ifndef SERVER_GRPC_GRPC_SERVER_H_
#define SERVER_GRPC_GRPC_SERVER_H_

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

class Access;
class Engine;

// Serves fusion.v1.FusionService, gRPC's health service and reflection on `listen`. Not
// thread-safe.
class GrpcServer {
 public:
  // `config` is resolved. `engine` and `access` must outlive the server. Health starts as
  // NOT_SERVING.
  static absl::StatusOr<std::unique_ptr<GrpcServer>> Start(const v1::DaemonConfig& config,
                                                           Engine& engine, const Access& access);
  // Closes every connection. Stop the engine first, since this waits for its answers.
  ~GrpcServer();

  // HOST:PORT, with the port that was chosen for port 0.
  const std::string& address() const;

  void SetHealthy(bool healthy);

  // Closes the port, turns health off for good, and refuses new calls. Each stream gets the replies
  // that it is owed, and then UNAVAILABLE. It does not block.
  void Drain();
  // Returns false if calls are still under way at the deadline.
  bool AwaitDrained(std::chrono::steady_clock::time_point deadline);

 private:
  struct Parts;

  explicit GrpcServer(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace fusion::server

#endif  // SERVER_GRPC_GRPC_SERVER_H_
