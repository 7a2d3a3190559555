#ifndef SERVER_METRICS_METRICS_H_
#define SERVER_METRICS_METRICS_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <string>

#include "fusion/v1/daemon_config.pb.h"
#include "server/engine/engine.h"
#include "server/metrics/liveness.h"
#include "server/metrics/mqtt_series.h"

namespace fusion::server {

// What became of the samples that remote write brought for some group.
struct RemoteWriteCounts {
  std::atomic<uint64_t> accepted = 0;
  std::atomic<uint64_t> refused = 0;
  // When a refusal was last logged, in seconds of the steady clock, or 0.
  std::atomic<int64_t> logged_at = 0;
};

// The text of /metrics, in two parts. docs/monitoring.md lists the series. Thread-safe.
class Metrics {
 public:
  // `settings` is resolved.
  std::string OfGroups(std::span<const GroupReport> reports, const v1::MetricsSettings& settings,
                       Liveness::Clock::time_point now);
  std::string OfDaemon(const EngineStats& stats, bool ready) const;

  RemoteWriteCounts& remote_write() { return remote_write_; }
  void NoteReload(bool taken) { reload_taken_ = taken; }
  MqttCounts& mqtt() { return mqtt_; }

 private:
  Liveness liveness_;
  RemoteWriteCounts remote_write_;
  std::atomic<bool> reload_taken_ = true;
  MqttCounts mqtt_;
};

}  // namespace fusion::server

#endif  // SERVER_METRICS_METRICS_H_
