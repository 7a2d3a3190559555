#ifndef SERVER_MQTT_WRITE_QUEUE_H_
#define SERVER_MQTT_WRITE_QUEUE_H_

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/engine/engine.h"
#include "server/metrics/mqtt_series.h"
#include "server/mqtt/complaints.h"
#include "server/mqtt/mailbox.h"
#include "server/mqtt/rules.h"

namespace fusion::server {

// Holds values until the engine has them in its log. Each group has one write under way, so its
// values keep their order, and those that come meanwhile share the next. A write that may succeed
// later is sent again for as long as it takes. Not thread-safe.
class MqttWriteQueue {
 public:
  // `written` is told of each group that has taken a write.
  MqttWriteQueue(Engine* engine, Mailbox* mailbox, MqttCounts* counts,
                 std::function<void(const std::string&)> written)
      : engine_(*engine), mailbox_(*mailbox), counts_(*counts), written_(std::move(written)) {}

  // What it adds to bytes().
  static size_t BytesOf(const MqttValue& value);

  // The value must have a time, so that a write that is sent twice counts once.
  void Add(MqttValue value);
  // Starts the writes that are due.
  void Send();

  size_t bytes() const { return bytes_; }

 private:
  struct Waiting {
    std::deque<MqttValue> values;
    // How many of the first values are under way.
    size_t sent = 0;
  };

  void Write(const std::string& group, Waiting& waiting);
  void Finish(const std::string& group, const absl::StatusOr<v1::IngestResponse>& response);
  void Count(const std::string& group, size_t values,
             const absl::StatusOr<v1::IngestResponse>& response);

  Engine& engine_;
  Mailbox& mailbox_;
  MqttCounts& counts_;
  const std::function<void(const std::string&)> written_;
  Complaints complaints_;
  // Only the groups that have values. Each is under way, due or put off.
  absl::flat_hash_map<std::string, Waiting> groups_;
  std::vector<std::string> due_;
  std::vector<std::string> put_off_;
  MqttClock::time_point retry_at_;
  size_t bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_WRITE_QUEUE_H_
