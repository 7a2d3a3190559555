#ifndef SERVER_METRICS_MQTT_SERIES_H_
#define SERVER_METRICS_MQTT_SERIES_H_

#include <array>
#include <atomic>
#include <cstdint>

#include "server/metrics/exposition.h"

namespace fusion::server {

// What became of a message from the MQTT broker. docs/mqtt.md explains each.
enum class MqttOutcome { kTaken, kStale, kOwn, kUnmatched, kInvalid, kForbidden, kOverflow };
inline constexpr std::array kMqttOutcomeWords = {"taken",   "stale",     "own",     "unmatched",
                                                 "invalid", "forbidden", "overflow"};

// What the MQTT bridge has done. Thread-safe.
struct MqttCounts {
  // Without a bridge there are no series.
  std::atomic<bool> enabled = false;
  std::atomic<bool> connected = false;
  // Connected, and not only standing by for another daemon of the cluster.
  std::atomic<bool> active = false;
  std::atomic<uint64_t> connection_failures = 0;
  std::array<std::atomic<uint64_t>, kMqttOutcomeWords.size()> messages = {};
  std::atomic<uint64_t> accepted_values = 0;
  std::atomic<uint64_t> refused_values = 0;
  std::atomic<uint64_t> queued_bytes = 0;
  std::atomic<uint64_t> published = 0;
};

void AddMqttSeries(const MqttCounts& counts, Exposition* out);

}  // namespace fusion::server

#endif  // SERVER_METRICS_MQTT_SERIES_H_
