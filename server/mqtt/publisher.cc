#include "server/mqtt/publisher.h"

namespace fusion::server {
namespace {

constexpr size_t kMostUnfinishedPublications = 1000;
// So that reading from the broker has its turn.
constexpr int kMostQuestionsAtOnce = 64;
constexpr uint32_t kGroupsPerListing = 1000;

}  // namespace

void MqttPublisher::Begin() {
  const auto& patterns = settings_.publish_groups();
  rights_.emplace("mqtt", v1::ROLE_READ, std::vector(patterns.begin(), patterns.end()));
  listed_ = false;
  list_at_ = {};
  for (auto entry = feeds_.begin(); entry != feeds_.end();) {
    auto& [group, feed] = *entry;
    if (rights_->Sees(group)) {
      feed.Restart();
      ready_.push_back(group);
      ++entry;
    } else {
      feed.Withdraw();
      entry = feeds_.erase(entry);
    }
  }
}

void MqttPublisher::End() {
  rights_.reset();
  ++connection_;
  ready_.clear();
  resting_.clear();
  // The topics that are still to be cleared are known nowhere else.
  std::erase_if(outbox_, [](const Publication& message) { return !message.payload.empty(); });
}

void MqttPublisher::Notice(const std::string& group) {
  if (!rights_ || !rights_->Sees(group)) return;
  if (feeds_.try_emplace(group, group, listed_, &settings_, &outbox_).second) {
    ready_.push_back(group);
  }
}

bool MqttPublisher::Advance(BrokerConnection& connection) {
  const auto now = MqttClock::now();
  if (now >= list_at_) List("");
  if (now >= rest_until_) {
    ready_.insert(ready_.end(), resting_.begin(), resting_.end());
    resting_.clear();
    rest_until_ = now + std::chrono::seconds(1);
  }
  for (; !outbox_.empty(); outbox_.pop_front()) {
    if (connection.unfinished() >= kMostUnfinishedPublications) return false;
    connection.Publish(outbox_.front());
    ++counts_.published;
  }
  for (int asked = 0; asked < kMostQuestionsAtOnce && !ready_.empty(); ++asked) {
    Ask(ready_.front());
    ready_.pop_front();
  }
  return !ready_.empty();
}

void MqttPublisher::List(const std::string& page_token) {
  list_at_ = MqttClock::time_point::max();
  v1::ListGroupsRequest request;
  request.set_page_size(kGroupsPerListing);
  request.set_page_token(page_token);
  const auto take = [this, asked_on = connection_](const auto& page) {
    if (asked_on != connection_) return;
    if (page.ok()) {
      for (const v1::Group& group : page->groups()) Notice(group.name());
      if (!page->next_page_token().empty()) return List(page->next_page_token());
      listed_ = true;
    }
    for (auto& [group, feed] : feeds_) feed.Refresh();
    // The cost of a round stays the same share of the time, however many groups there are.
    list_at_ = MqttClock::now() + std::chrono::milliseconds(2000 + 10 * feeds_.size());
  };
  engine_.ListGroups(
      request,
      [rights = rights_](const std::string& group) { return rights && rights->Sees(group); },
      mailbox_.Deliver<v1::ListGroupsResponse>(take));
}

template <typename Response>
Reply<Response> MqttPublisher::ForFeed(const std::string& group) {
  return mailbox_.Deliver<Response>([this, group, asked_on = connection_](const auto& response) {
    if (asked_on != connection_) return;
    if (!response.ok()) return Recover(group, response.status());
    feeds_.at(group).Take(*response);
    ready_.push_back(group);
  });
}

void MqttPublisher::Ask(const std::string& group) {
  const GroupFeed& feed = feeds_.at(group);
  const auto about_group = [&](auto request) {
    request.set_group(group);
    return request;
  };
  switch (feed.Next()) {
    case GroupFeed::Question::kGroup:
      return engine_.Handle(about_group(v1::GetGroupRequest()), ForFeed<v1::Group>(group));
    case GroupFeed::Question::kReputation:
      return engine_.Handle(about_group(v1::GetReputationRequest()),
                            ForFeed<v1::Reputation>(group));
    case GroupFeed::Question::kDecisions:
      v1::WatchDecisionsRequest request = about_group(v1::WatchDecisionsRequest());
      request.set_after_time_ns(feed.position());
      return engine_.Await(request, ForFeed<v1::WatchDecisionsResponse>(group));
  }
}

void MqttPublisher::Recover(const std::string& group, const absl::Status& failure) {
  GroupFeed& feed = feeds_.at(group);
  if (absl::IsNotFound(failure)) {
    feed.Withdraw();
    feeds_.erase(group);
    return;
  }
  // The history has moved past the feed, or the group's clock was set back.
  if (absl::IsOutOfRange(failure)) feed.Restart();
  resting_.push_back(group);
}

}  // namespace fusion::server
