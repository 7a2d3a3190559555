#include "server/mqtt/output.h"

#include "absl/strings/str_cat.h"
#include "config/json.h"
#include "config/values.h"
#include "core/model/time.h"
#include "server/mqtt/topics.h"

namespace fusion::server {
namespace {

// It has nothing that moves with each step, so that it is seldom published.
template <typename Instrument>
Publication StateMessage(std::string topic, const Instrument& instrument, bool problem) {
  std::string json = absl::StrCat(R"({"state":")", config::EnumWord(instrument.state()),
                                  R"(","problem":)", problem ? "true" : "false", R"(,"reason":)",
                                  config::JsonString(instrument.reason()));
  if (instrument.since_ns() != 0) {
    absl::StrAppend(&json, R"(,"since":")", core::FormatTime(instrument.since_ns()), "\"");
  }
  return {std::move(topic), json + "}"};
}

bool IsProblem(v1::SensorState state) {
  return state != v1::SENSOR_STATE_OK && state != v1::SENSOR_STATE_PAUSED;
}

}  // namespace

GroupTopics::GroupTopics(const v1::MqttSettings& settings, absl::string_view group) {
  const std::string level = ToTopicLevel(group);
  const auto topic = [&](const char* kind) { return absl::StrCat(settings.prefix(), kind, level); };
  decision = topic("/out/");
  alarm = topic("/alarm/");
  status = topic("/status/");
  reference = topic("/reference/");
  sensors = topic("/sensor/");
}

std::string GroupTopics::Sensor(absl::string_view name) const {
  return absl::StrCat(sensors, "/", ToTopicLevel(name));
}

std::string HeartbeatTopic(const v1::MqttSettings& settings) {
  return settings.prefix() + "/heartbeat";
}

Publication DaemonStatus(const v1::MqttSettings& settings, bool online) {
  return {settings.prefix() + "/status", online ? kMqttOnline : kMqttOffline, /*confirmed=*/true};
}

Publication DecisionMessage(const GroupTopics& topics, const v1::Decision& decision) {
  const std::string fields = config::ToJson(decision).substr(1);
  return {topics.decision,
          absl::StrCat(R"({"time":")", core::FormatTime(decision.time_ns()), R"(",)",
                       decision.has_value() ? "" : R"("value":null,)", fields)};
}

Publication AlarmMessage(const GroupTopics& topics, bool raised) {
  return {topics.alarm, raised ? "ON" : "OFF", /*confirmed=*/true};
}

Publication GroupStatus(const GroupTopics& topics, bool online) {
  return {topics.status, online ? kMqttOnline : kMqttOffline, /*confirmed=*/true};
}

std::vector<Publication> SensorMessages(const GroupTopics& topics,
                                        const v1::Reputation& reputation) {
  std::vector<Publication> messages;
  const auto add_all = [&](const auto& list) {
    for (const auto& sensor : list) {
      messages.push_back(
          StateMessage(topics.Sensor(sensor.name()), sensor, IsProblem(sensor.state())));
    }
  };
  add_all(reputation.sensors());
  add_all(reputation.covariates());
  if (reputation.has_reference()) {
    // Labels are free to stop.
    const v1::SensorState state = reputation.reference().state();
    messages.push_back(StateMessage(topics.reference, reputation.reference(),
                                    IsProblem(state) && state != v1::SENSOR_STATE_SILENT));
  }
  return messages;
}

}  // namespace fusion::server
