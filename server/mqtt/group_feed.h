#ifndef SERVER_MQTT_GROUP_FEED_H_
#define SERVER_MQTT_GROUP_FEED_H_

#include <deque>
#include <optional>
#include <string>

#include "fusion/v1/service.pb.h"
#include "server/mqtt/output.h"
#include "server/mqtt/retained_topics.h"

namespace fusion::server {

// Turns what the engine says of one group into messages, and knows what to ask it next. Not
// thread-safe.
class GroupFeed {
 public:
  enum class Question { kGroup, kReputation, kDecisions };

  // Of a group that `is_new` it publishes every decision, and of another those from the newest on.
  // The settings and the outbox must outlive it.
  GroupFeed(std::string group, bool is_new, const v1::MqttSettings* settings,
            std::deque<Publication>* outbox);

  // Publishes everything again, from the newest decision on. The settings may have changed.
  void Restart();
  // The group may have changed without a step.
  void Refresh() { group_due_ = sensors_due_ = true; }
  // Clears all of its topics.
  void Withdraw();

  Question Next() const;
  // The decisions after this time are due.
  core::Nanos position() const { return position_.value_or(0); }

  void Take(const v1::Group& group);
  void Take(const v1::Reputation& reputation);
  void Take(const v1::WatchDecisionsResponse& watched);

 private:
  void PublishDecision(const v1::Decision& decision);
  void PublishState();

  const std::string name_;
  const v1::MqttSettings& settings_;
  std::deque<Publication>& outbox_;
  GroupTopics topics_;
  std::optional<core::Nanos> position_;
  bool group_due_ = true;
  bool sensors_due_ = true;
  MqttClock::time_point sensors_not_before_;

  v1::Kind kind_ = v1::KIND_UNSPECIFIED;
  // Three times its step and lateness.
  core::Nanos usual_age_ = 0;
  std::optional<v1::Decision> newest_;
  // That of the newest decision with a value.
  std::optional<bool> alarm_;
  RetainedTopics decision_topic_;
  RetainedTopics state_topics_;
  RetainedTopics sensor_topics_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_GROUP_FEED_H_
