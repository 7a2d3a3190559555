#include "server/mqtt/standby.h"

#include <algorithm>
#include <random>
#include <utility>

#include "core/model/errors.h"
#include "server/mqtt/output.h"

namespace fusion::server {
namespace {

// Heartbeats come each second, but may wait three for a write.
constexpr std::chrono::seconds kPatienceForHeartbeat(5);
// For the retained status to come, or for a daemon that has just taken over to say so.
constexpr std::chrono::milliseconds kPatienceForStatus(500);

}  // namespace

absl::Status StandBy(const MqttContext& context, BrokerConnection& connection,
                     const std::function<void()>& waiting) {
  const v1::MqttSettings& settings = context.login.settings;
  const std::string topics[] = {DaemonStatus(settings, true).topic, HeartbeatTopic(settings)};
  bool subscribing = false;

  // So that the daemons do not all take over at once. If they do, the last keeps the session.
  const std::chrono::milliseconds turn(std::random_device{}() % 500);
  MqttClock::time_point free_at = MqttClock::now() + kPatienceForStatus;
  bool told = false;
  const BrokerConnection::Receiver receive = [&](const BrokerMessage& message) {
    const bool gone = message.payload == kMqttOffline;
    free_at = MqttClock::now() + (gone ? kPatienceForStatus : kPatienceForHeartbeat);
    if (message.topic == topics[1]) context.session_file.NoteRead();
    if (!gone && !std::exchange(told, true)) waiting();
    return true;
  };
  while (!context.stop.stop_requested() && MqttClock::now() < free_at + turn) {
    FUSION_RETURN_IF_ERROR(connection.Write());
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(free_at + turn - MqttClock::now());
    connection.Wait(std::clamp(left, std::chrono::milliseconds(0), kMqttTurn));
    FUSION_RETURN_IF_ERROR(connection.Read(receive));
    context.queue.Send();
    if (connection.accepted() && !std::exchange(subscribing, true)) connection.Subscribe(topics);
    if (!subscribing || !connection.subscribed()) {
      free_at = std::max(free_at, MqttClock::now() + kPatienceForStatus);
    }
    // If the whole cluster was cut off, the daemon that has the session is about to be heard again.
    if (!context.engine.Readiness().ok()) free_at = MqttClock::now() + kPatienceForHeartbeat;
  }
  connection.Close();
  return absl::OkStatus();
}

}  // namespace fusion::server
