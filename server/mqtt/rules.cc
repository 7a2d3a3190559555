#include "server/mqtt/rules.h"

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/model/errors.h"
#include "core/settings.h"
#include "server/mqtt/topics.h"

namespace fusion::server {
namespace {

std::string FillName(absl::string_view form, const std::vector<absl::string_view>& captures) {
  std::string name;
  for (size_t at = 0; at < form.size(); ++at) {
    if (form[at] == '$' && at + 1 < form.size() && absl::ascii_isdigit(form[at + 1])) {
      absl::StrAppend(&name, captures.at(form[++at] - '1'));
    } else {
      name += form[at];
    }
  }
  return name;
}

std::string SensorOf(const v1::MqttRule& rule, absl::string_view topic,
                     const std::vector<absl::string_view>& captures) {
  if (rule.role() == v1::MQTT_ROLE_LABEL) return "";
  if (rule.has_sensor()) return FillName(rule.sensor(), captures);
  return captures.empty() ? std::string(topic) : absl::StrJoin(captures, "/");
}

absl::Status CheckNames(const MqttValue& value) {
  FUSION_RETURN_IF_ERROR(core::CheckName("the group's name", value.group, core::kLongestName));
  if (value.role == v1::MQTT_ROLE_LABEL) return absl::OkStatus();
  return core::CheckName("the sensor's name", value.sensor, core::kLongestName);
}

}  // namespace

MqttRules::MqttRules(const v1::MqttSettings& settings) {
  for (const auto& [topic, role] : {std::pair("/in/+/#", v1::MQTT_ROLE_SENSOR),
                                    {"/covariate/+/#", v1::MQTT_ROLE_COVARIATE},
                                    {"/label/+", v1::MQTT_ROLE_LABEL}}) {
    v1::MqttRule& own = rules_.emplace_back().settings;
    own.set_topic(settings.prefix() + topic);
    own.set_group("$1");
    own.set_sensor("$2");
    own.set_role(role);
  }
  for (const auto& [name, rule] : std::map(settings.rules().begin(), settings.rules().end())) {
    rules_.push_back({absl::StrCat("rule ", core::Quoted(name)),
                      rule,
                      {absl::StrSplit(rule.value(), '.', absl::SkipEmpty()),
                       absl::StrSplit(rule.time(), '.', absl::SkipEmpty())}});
  }
}

std::vector<std::string> MqttRules::Filters() const {
  std::vector<std::string> filters;
  filters.reserve(rules_.size());
  for (const Rule& rule : rules_) filters.push_back(rule.settings.topic());
  return filters;
}

absl::Status MqttRules::Apply(absl::string_view topic, absl::string_view payload,
                              std::vector<MqttValue>* values) const {
  absl::Status first_problem;
  std::vector<absl::string_view> captures;
  for (const auto& [name, rule, form] : rules_) {
    if (!MatchTopic(rule.topic(), topic, &captures)) continue;
    const size_t in_topic = captures.size();
    PayloadValues read = ReadPayload(payload, form);
    for (const PayloadValue& found : read.values) {
      captures.resize(in_topic);
      captures.insert(captures.end(), found.keys.begin(), found.keys.end());
      MqttValue value{FillName(rule.group(), captures), SensorOf(rule, topic, captures),
                      rule.role(), found.value, found.time};
      if (name.empty()) {
        value.group = FromTopicLevel(value.group);
        value.sensor = FromTopicLevel(value.sensor);
      }
      const absl::Status named = CheckNames(value);
      if (named.ok()) values->push_back(std::move(value));
      read.problem.Update(named);
    }
    if (read.problem.ok()) continue;
    first_problem.Update(name.empty() ? read.problem : core::WithContext(read.problem, name));
  }
  return first_problem;
}

}  // namespace fusion::server
