#include "server/mqtt/group_feed.h"

#include <algorithm>
#include <iterator>

#include "absl/time/clock.h"
#include "core/model/time.h"
#include "server/mqtt/home_assistant.h"

namespace fusion::server {
namespace {

// A backfill makes decisions far faster than a broker takes them.
constexpr uint64_t kMostDecisionsBehind = 10'000;
constexpr size_t kMostWaitingPublications = 100'000;
constexpr core::Nanos kBeforeAllDecisions = 1;

}  // namespace

GroupFeed::GroupFeed(std::string group, bool is_new, const v1::MqttSettings* settings,
                     std::deque<Publication>* outbox)
    : name_(std::move(group)), settings_(*settings), outbox_(*outbox), topics_(*settings, name_) {
  if (is_new) position_ = kBeforeAllDecisions;
}

void GroupFeed::Restart() {
  topics_ = GroupTopics(settings_, name_);
  position_.reset();
  Refresh();
  for (auto* topics : {&decision_topic_, &state_topics_, &sensor_topics_}) topics->Doubt();
}

void GroupFeed::Withdraw() {
  for (auto* topics : {&sensor_topics_, &state_topics_, &decision_topic_}) {
    topics->Replace({}, &outbox_);
  }
}

GroupFeed::Question GroupFeed::Next() const {
  if (group_due_ || !position_) return Question::kGroup;
  if (sensors_due_ && MqttClock::now() >= sensors_not_before_) return Question::kReputation;
  return Question::kDecisions;
}

void GroupFeed::Take(const v1::Group& group) {
  group_due_ = false;
  kind_ = group.settings().kind();
  usual_age_ = 3 * std::min(core::ToNanos(group.settings().step()) +
                                core::ToNanos(group.settings().lateness()),
                            INT64_MAX / 3);
  if (position_) return;
  position_ = std::max(group.decision().time_ns(), kBeforeAllDecisions);
  if (group.has_decision()) return PublishDecision(group.decision());
  newest_.reset();
  alarm_.reset();
  decision_topic_.Replace({}, &outbox_);
  PublishState();
}

void GroupFeed::Take(const v1::Reputation& reputation) {
  sensors_due_ = false;
  sensors_not_before_ = MqttClock::now() + std::chrono::seconds(1);
  std::vector<Publication> messages = SensorMessages(topics_, reputation);
  if (settings_.home_assistant()) {
    std::ranges::move(Announcements(settings_, name_, kind_, reputation),
                      std::back_inserter(messages));
  }
  sensor_topics_.Replace(std::move(messages), &outbox_);
}

void GroupFeed::Take(const v1::WatchDecisionsResponse& watched) {
  if (watched.decisions().empty()) return PublishState();
  sensors_due_ = true;
  if (watched.steps_behind() > kMostDecisionsBehind || outbox_.size() > kMostWaitingPublications) {
    return position_.reset();
  }
  position_ = watched.resume_time_ns();
  for (const v1::Decision& decision : watched.decisions()) PublishDecision(decision);
}

void GroupFeed::PublishDecision(const v1::Decision& decision) {
  newest_ = decision;
  if (kind_ == v1::KIND_DETECTION && decision.has_value()) alarm_ = decision.alarm();
  decision_topic_.Replace({DecisionMessage(topics_, decision)}, &outbox_);
  PublishState();
}

void GroupFeed::PublishState() {
  const core::Nanos stale_after = core::ToNanos(settings_.stale_after());
  const bool online = newest_ && newest_->has_value() &&
                      (stale_after == 0 || absl::GetCurrentTimeNanos() - newest_->time_ns() <
                                               std::max(stale_after, usual_age_));
  std::vector<Publication> messages;
  if (alarm_) messages.push_back(AlarmMessage(topics_, *alarm_));
  messages.push_back(GroupStatus(topics_, online));
  state_topics_.Replace(std::move(messages), &outbox_);
}

}  // namespace fusion::server
