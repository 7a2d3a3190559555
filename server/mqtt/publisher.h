#ifndef SERVER_MQTT_PUBLISHER_H_
#define SERVER_MQTT_PUBLISHER_H_

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "server/access/caller.h"
#include "server/engine/engine.h"
#include "server/metrics/mqtt_series.h"
#include "server/mqtt/group_feed.h"

namespace fusion::server {

// Keeps a GroupFeed for each group that may be published, and puts its questions to the engine, one
// at a time. Like any watcher it pulls, so a slow broker delays no write. Not thread-safe.
class MqttPublisher {
 public:
  // All must outlive it. The settings may change between End and Begin.
  MqttPublisher(const v1::MqttSettings* settings, Engine* engine, Mailbox* mailbox,
                MqttCounts* counts)
      : settings_(*settings), engine_(*engine), mailbox_(*mailbox), counts_(*counts) {}

  // For each connection. It publishes the state of every group again.
  void Begin();
  void End();

  // The group exists, so there is no need to wait for the next listing.
  void Notice(const std::string& group);
  // Publishes and asks as much as the connection has room for. Returns whether it could do more.
  bool Advance(BrokerConnection& connection);

 private:
  void List(const std::string& page_token);
  void Ask(const std::string& group);
  // Has the group's feed take the answer.
  template <typename Response>
  Reply<Response> ForFeed(const std::string& group);
  void Recover(const std::string& group, const absl::Status& failure);

  const v1::MqttSettings& settings_;
  Engine& engine_;
  Mailbox& mailbox_;
  MqttCounts& counts_;
  // Set between Begin and End.
  std::optional<Caller> rights_;
  // Answers to the questions of an earlier connection are dropped.
  uint64_t connection_ = 0;
  // Whether all groups are known, so that any other is new.
  bool listed_ = false;
  MqttClock::time_point list_at_;

  // Each group waits for an answer, or is in one of the two lists.
  std::map<std::string, GroupFeed> feeds_;
  std::deque<std::string> ready_;
  std::vector<std::string> resting_;
  MqttClock::time_point rest_until_;
  std::deque<Publication> outbox_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_PUBLISHER_H_
