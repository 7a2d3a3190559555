#ifndef SERVER_HTTP_HTTP_SERVICE_H_
#define SERVER_HTTP_HTTP_SERVICE_H_

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"
#include "server/access/access.h"
#include "server/engine/engine.h"
#include "server/http/transport/server.h"
#include "server/metrics/metrics.h"

namespace fusion::server {

// The daemon's HTTP port: it finds each request's route, checks its caller, and hands it on.
// Thread-safe. Its destructor waits until the engine has answered every request that it was given.
class HttpService {
 public:
  // `config` is resolved. `engine` and `access` must outlive the service.
  static absl::StatusOr<std::unique_ptr<HttpService>> Start(const v1::DaemonConfig& config,
                                                            Engine& engine, const Access& access);

  // With the port that was taken.
  const std::string& address() const { return server_->address(); }
  Metrics& metrics() { return metrics_; }

  // `config` has the address that the service was started with.
  void Reconfigure(const v1::DaemonConfig& config);
  // For the metrics.
  void NoteReload(bool taken) { metrics_.NoteReload(taken); }
  // Stops listening, and waits for the requests under way. False if `deadline` comes first.
  bool Drain(std::chrono::steady_clock::time_point deadline) { return server_->Drain(deadline); }

 private:
  HttpService(const v1::DaemonConfig& config, Engine& engine, const Access& access);

  absl::StatusOr<Admission> Admit(const HttpHead& head);
  std::shared_ptr<const v1::DaemonConfig> Config() const;

  Engine& engine_;
  const Access& access_;
  Metrics metrics_;
  const std::shared_ptr<std::atomic<uint64_t>> watches_ = std::make_shared<std::atomic<uint64_t>>();
  mutable std::mutex mutex_;
  std::shared_ptr<const v1::DaemonConfig> config_;
  // Last, so that its threads end before the rest goes.
  std::unique_ptr<HttpServer> server_;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_HTTP_SERVICE_H_
