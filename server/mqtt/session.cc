#include "server/mqtt/session.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "core/model/errors.h"
#include "server/mqtt/output.h"
#include "server/mqtt/topics.h"

namespace fusion::server {
namespace {

constexpr int kMostMessagesInATurn = 4096;
// Nothing else goes out meanwhile, so it must be less than a standby's patience.
constexpr std::chrono::seconds kLongestWaitForWrites(3);
constexpr std::chrono::seconds kLongestStall(30);
// It matters only where the broker does not pass heartbeats on.
constexpr std::chrono::seconds kLongestBacklog(10);

}  // namespace

MqttSession::MqttSession(const MqttContext& context, BrokerConnection* connection,
                         MqttPublisher* publisher, std::string name)
    : context_(context),
      settings_(context.login.settings),
      connection_(*connection),
      publisher_(*publisher),
      name_(std::move(name)),
      heartbeat_topic_(HeartbeatTopic(settings_)),
      intake_(settings_, &context.queue, &context.counts) {}

MqttSession::~MqttSession() { publisher_.End(); }

absl::Status MqttSession::Run(const std::function<void()>& online) {
  bool announced = false;
  bool busy = false;
  while (!context_.stop.stop_requested()) {
    FUSION_RETURN_IF_ERROR(connection_.Write());
    connection_.Wait(busy ? std::chrono::milliseconds(0) : kMqttTurn);
    FUSION_RETURN_IF_ERROR(ReadAndStore());
    if (!connection_.accepted()) continue;
    Begin();
    Beat();
    if (!announced && connection_.subscribed()) {
      announced = true;
      connection_.Publish(DaemonStatus(settings_, true));
      online();
    }
    busy = publisher_.Advance(connection_);
    if (announced && MqttClock::now() >= backlog_until_) context_.session_file.NoteRead();
  }
  if (begun_) connection_.Publish(DaemonStatus(settings_, false));
  connection_.Close();
  return absl::OkStatus();
}

void MqttSession::Begin() {
  if (std::exchange(begun_, true)) return;
  if (connection_.resumed() && context_.session_file.LongUnread()) {
    backlog_until_ = MqttClock::now() + kLongestBacklog;
  }
  Subscribe();
  publisher_.Begin();
}

void MqttSession::Subscribe() {
  std::vector<std::string> wanted = intake_.Filters();
  wanted.push_back(heartbeat_topic_);
  const std::vector<std::string> filters = DisjointFilters(wanted);
  for (const std::string& old : context_.session_file.Subscriptions()) {
    if (std::ranges::find(filters, old) == filters.end()) connection_.Unsubscribe(old);
  }
  connection_.Subscribe(filters);
  context_.session_file.SetSubscriptions(filters);
}

absl::Status MqttSession::ReadAndStore() {
  messages_read_ = 0;
  must_wait_ = false;
  absl::Status read = connection_.Read([this](const auto& message) { return Receive(message); });
  context_.queue.Send();
  if (must_wait_) AwaitWrites();
  return read;
}

bool MqttSession::Receive(const BrokerMessage& message) {
  Begin();
  if (context_.queue.bytes() == 0) stalled_until_ = {};
  if (message.topic == heartbeat_topic_) {
    if (message.payload == name_) backlog_until_ = {};
  } else {
    intake_.Take(message, /*may_be_old=*/MqttClock::now() < backlog_until_);
    must_wait_ |= message.acknowledged;
  }
  // While writes go through, the broker is held back before the queue is full.
  const bool filling = context_.queue.bytes() > settings_.max_queue_bytes() / 2 && !Stalled();
  must_wait_ |= filling;
  return ++messages_read_ < kMostMessagesInATurn && !filling;
}

void MqttSession::AwaitWrites() {
  const auto deadline = MqttClock::now() + kLongestWaitForWrites;
  while (context_.queue.bytes() > 0 && !Stalled()) {
    context_.mailbox.Serve(kMqttTurn);
    context_.queue.Send();
    if (context_.queue.bytes() == 0 || MqttClock::now() < deadline) continue;
    stalled_until_ = MqttClock::now() + kLongestStall;
    spdlog::warn("MQTT: writes are held up, so messages are acknowledged and kept in memory");
  }
}

// A heartbeat queues behind the backlog, and so marks its end. In a cluster it also keeps the other
// daemons standing by, for as long as this one can write.
void MqttSession::Beat() {
  const auto now = MqttClock::now();
  if (now < beat_at_) return;
  beat_at_ = now + std::chrono::seconds(1);
  if (now < backlog_until_ || (context_.login.clustered && context_.engine.Readiness().ok())) {
    connection_.Publish({heartbeat_topic_, name_, /*confirmed=*/true, /*retained=*/false});
  }
}

}  // namespace fusion::server
