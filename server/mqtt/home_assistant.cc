#include "server/mqtt/home_assistant.h"

#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "server/mqtt/output.h"

namespace fusion::server {
namespace {

// Ids may hold only letters, digits, _ and -. No two names get the same, and - is left to join
// them.
std::string DiscoveryId(absl::string_view name) {
  std::string id;
  for (const unsigned char byte : name) {
    if (absl::ascii_isalnum(byte)) {
      id += byte;
    } else {
      absl::StrAppendFormat(&id, "_%02x", byte);
    }
  }
  return id;
}

std::string NodeId(const v1::MqttSettings& settings) {
  return "fusiond-" + DiscoveryId(settings.prefix());
}

}  // namespace

std::vector<Publication> Announcements(const v1::MqttSettings& settings, const std::string& group,
                                       v1::Kind kind, const v1::Reputation& reputation) {
  const GroupTopics topics(settings, group);
  const std::string node = NodeId(settings);
  const std::string device = DiscoveryId(group);
  std::vector<Publication> messages;
  const auto announce = [&](const char* component, const std::string& id, nlohmann::json entity) {
    entity["unique_id"] = absl::StrCat(node, "-", device, "-", id);
    entity["device"]["identifiers"].push_back(absl::StrCat(node, "-", device));
    entity["device"]["name"] = group;
    entity["device"]["manufacturer"] = "fusiond";
    entity["availability"].push_back({{"topic", DaemonStatus(settings, true).topic}});
    entity["availability_mode"] = "all";
    messages.push_back({absl::StrCat(settings.discovery_prefix(), "/", component, "/", node, "/",
                                     device, "-", id, "/config"),
                        entity.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)});
  };
  const auto of_decision = [&](const char* name, const std::string& topic) {
    nlohmann::json entity = {{"name", name}, {"state_topic", topic}};
    entity["availability"].push_back({{"topic", topics.status}});
    return entity;
  };
  const auto announce_problem = [&](const std::string& id, const std::string& name,
                                    const std::string& topic) {
    announce("binary_sensor", id,
             {{"name", name},
              {"state_topic", topic},
              {"json_attributes_topic", topic},
              {"value_template", "{{ 'ON' if value_json.problem else 'OFF' }}"},
              {"device_class", "problem"},
              {"entity_category", "diagnostic"}});
  };

  const bool detects = kind == v1::KIND_DETECTION;
  nlohmann::json value = of_decision(detects ? "Probability" : "Value", topics.decision);
  value["value_template"] = "{{ value_json.value }}";
  value["json_attributes_topic"] = topics.decision;
  value["state_class"] = "measurement";
  if (settings.units().contains(group)) value["unit_of_measurement"] = settings.units().at(group);
  announce("sensor", "value", std::move(value));
  if (detects) announce("binary_sensor", "alarm", of_decision("Alarm", topics.alarm));

  const auto announce_all = [&](const auto& list) {
    for (const auto& sensor : list) {
      announce_problem("sensor-" + DiscoveryId(sensor.name()), sensor.name(),
                       topics.Sensor(sensor.name()));
    }
  };
  announce_all(reputation.sensors());
  announce_all(reputation.covariates());
  if (reputation.has_reference()) announce_problem("reference", "Reference", topics.reference);
  return messages;
}

bool IsOwnAnnouncement(const v1::MqttSettings& settings, absl::string_view topic) {
  return absl::ConsumePrefix(&topic, settings.discovery_prefix()) &&
         (absl::ConsumePrefix(&topic, "/sensor/") ||
          absl::ConsumePrefix(&topic, "/binary_sensor/")) &&
         absl::StartsWith(topic, NodeId(settings) + "/");
}

}  // namespace fusion::server
