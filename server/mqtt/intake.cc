#include "server/mqtt/intake.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "config/mqtt_settings.h"
#include "core/model/errors.h"
#include "server/mqtt/home_assistant.h"

namespace fusion::server {

MqttIntake::MqttIntake(const v1::MqttSettings& settings, MqttWriteQueue* queue, MqttCounts* counts)
    : settings_(settings),
      rules_(settings),
      rights_("mqtt", v1::ROLE_WRITE,
              {settings.write_groups().begin(), settings.write_groups().end()}),
      queue_(*queue),
      counts_(*counts) {}

void MqttIntake::Take(const BrokerMessage& message, bool may_be_old) {
  ++counts_.messages[static_cast<size_t>(Route(message, may_be_old))];
}

MqttOutcome MqttIntake::Route(const BrokerMessage& message, bool may_be_old) {
  if (config::IsMqttOutput(settings_.prefix(), message.topic) ||
      IsOwnAnnouncement(settings_, message.topic)) {
    return MqttOutcome::kOwn;
  }
  if (message.retained) return MqttOutcome::kStale;
  // It clears a retained message.
  if (message.payload.empty()) return MqttOutcome::kUnmatched;

  values_.clear();
  const absl::Status read = rules_.Apply(message.topic, message.payload, &values_);
  MqttOutcome outcome = values_.empty() ? MqttOutcome::kUnmatched : MqttOutcome::kTaken;
  if (!read.ok()) {
    complaints_.Add("topic", message.topic, read.message());
    outcome = MqttOutcome::kInvalid;
  }
  for (MqttValue& value : values_) {
    const MqttOutcome queued = Queue(message.topic, std::move(value), may_be_old);
    if (outcome == MqttOutcome::kTaken) outcome = queued;
  }
  return outcome;
}

MqttOutcome MqttIntake::Queue(absl::string_view topic, MqttValue value, bool may_be_old) {
  if (!rights_.Sees(value.group)) {
    complaints_.Add(
        "topic", topic,
        absl::StrCat("group ", core::Quoted(value.group), " is not among mqtt.write_groups"));
    return MqttOutcome::kForbidden;
  }
  if (value.role == v1::MQTT_ROLE_LABEL && std::isnan(value.value)) return MqttOutcome::kTaken;
  if (value.time == 0 && may_be_old) {
    complaints_.Add("the backlog of group", value.group,
                    "values without a time are dropped, since they may be over a minute old");
    return MqttOutcome::kStale;
  }
  if (queue_.bytes() + MqttWriteQueue::BytesOf(value) > settings_.max_queue_bytes()) {
    complaints_.Add("the limit", "mqtt.max_queue_bytes", "it is reached, so messages are dropped");
    return MqttOutcome::kOverflow;
  }
  if (value.time == 0) value.time = absl::GetCurrentTimeNanos();
  queue_.Add(std::move(value));
  return MqttOutcome::kTaken;
}

}  // namespace fusion::server
