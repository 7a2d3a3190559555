#include "config/mqtt_settings.h"

#include <algorithm>
#include <map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "config/fields.h"

namespace fusion::config {
namespace {

constexpr size_t kLongestTopic = 1024;
// Every message is held against each of them.
constexpr size_t kMostRules = 1000;

// A broker hangs up on a client that sends any other.
bool IsMqttText(absl::string_view text) {
  return !text.empty() && text.size() <= kLongestTopic && core::IsUtf8(text) &&
         std::ranges::none_of(text, absl::ascii_iscntrl);
}

bool HasWildcard(absl::string_view text) {
  return text.find_first_of("+#") != absl::string_view::npos;
}

// Nothing if it is no topic filter.
std::optional<int> CountTopicWildcards(absl::string_view filter) {
  if (!IsMqttText(filter)) return std::nullopt;
  const std::vector<absl::string_view> levels = absl::StrSplit(filter, '/');
  int wildcards = 0;
  for (const absl::string_view& level : levels) {
    if (level == "+" || (level == "#" && &level == &levels.back())) {
      ++wildcards;
    } else if (HasWildcard(level)) {
      return std::nullopt;
    }
  }
  return wildcards;
}

// Returns the number of its wildcards.
int CheckJsonPath(const std::string& key, const std::string& path, Checks& checks) {
  const std::vector<absl::string_view> parts = absl::StrSplit(path, '.');
  const auto is_sound = [](absl::string_view part) {
    return part == "*" || (!part.empty() && part.find_first_of("*[") == absl::string_view::npos);
  };
  checks.Require(std::ranges::all_of(parts, is_sound) && parts[0] != "$" && parts.size() <= 16, key,
                 "must be up to 16 keys with dots between them, such as AM2301.Temperature, "
                 "*.Temperature or values.0, not " +
                     core::Quoted(path));
  return std::ranges::count(parts, "*");
}

void CheckNameForm(const std::string& key, const std::string& form, int wildcards, Checks& checks) {
  checks.Require(!form.empty(), key, "must not be empty");
  for (size_t at = 0; at + 1 < form.size(); ++at) {
    if (form[at] != '$' || !absl::ascii_isdigit(form[at + 1])) continue;
    const int number = form[at + 1] - '0';
    checks.Require(number >= 1 && number <= wildcards, key,
                   absl::StrCat("has $", number, ", but wildcards count from 1, and the rule has ",
                                wildcards));
  }
}

void CheckRule(const std::string& key, const v1::MqttRule& rule, const std::string& prefix,
               Checks& checks) {
  checks.Require(rule.has_topic() && rule.has_group(), key, "needs a topic and a group");
  const std::optional<int> in_topic = CountTopicWildcards(rule.topic());
  checks.Require(in_topic.has_value(), key + ".topic",
                 "must be a topic in which + is a whole level and # the whole last one, not " +
                     core::Quoted(rule.topic()));
  checks.Require(
      !absl::StartsWith(rule.topic(), "$share/"), key + ".topic",
      "must not be a shared subscription; a cluster reads each message once without one");
  checks.Require(!IsMqttOutput(prefix, rule.topic()), key + ".topic",
                 "names the daemon's own output, which is never read");
  int wildcards = in_topic.value_or(0);
  if (rule.has_value()) wildcards += CheckJsonPath(key + ".value", rule.value(), checks);
  if (rule.has_time()) {
    checks.Require(CheckJsonPath(key + ".time", rule.time(), checks) == 0, key + ".time",
                   "must name one key, without a *");
  }
  CheckNameForm(key + ".group", rule.group(), wildcards, checks);
  if (rule.has_sensor()) {
    CheckNameForm(key + ".sensor", rule.sensor(), wildcards, checks);
    checks.Require(rule.role() != v1::MQTT_ROLE_LABEL, key + ".sensor",
                   "has no meaning for a label");
  }
}

void CheckLogin(const v1::MqttSettings& mqtt, Checks& checks) {
  // The URL is not repeated, since it holds a password.
  checks.Require(!absl::StrContains(mqtt.url(), '@'), "mqtt.url",
                 "must hold no user or password; set mqtt.user and mqtt.password_file");
  const std::optional<BrokerUrl> url = ParseBrokerUrl(mqtt.url());
  checks.Require(url || !mqtt.has_url(), "mqtt.url",
                 "must be such as mqtt://localhost, mqtt://10.0.0.5:1883 or mqtts://broker, not " +
                     core::Quoted(mqtt.url()));
  constexpr char kPlainText[] = "must be 1 to 1024 bytes of text on one line";
  checks.Require(!mqtt.has_client_id() || IsMqttText(mqtt.client_id()), "mqtt.client_id",
                 kPlainText);
  checks.Require(!mqtt.has_user() || IsMqttText(mqtt.user()), "mqtt.user", kPlainText);
  checks.Require(mqtt.has_user() || !mqtt.has_password_file(), "mqtt.password_file",
                 "needs mqtt.user");
  checks.Require(mqtt.has_key_file() || !mqtt.has_cert_file(), "mqtt.cert_file",
                 "needs mqtt.key_file");
  checks.Require(mqtt.has_cert_file() || !mqtt.has_key_file(), "mqtt.key_file",
                 "needs mqtt.cert_file");
  checks.Require(!url || url->tls || !(mqtt.has_ca_file() || mqtt.has_cert_file()),
                 mqtt.has_ca_file() ? "mqtt.ca_file" : "mqtt.cert_file",
                 "is for TLS, so mqtt.url must start with mqtts://");
}

}  // namespace

std::optional<BrokerUrl> ParseBrokerUrl(absl::string_view url) {
  const bool tls = absl::ConsumePrefix(&url, "mqtts://");
  if (!tls && !absl::ConsumePrefix(&url, "mqtt://")) return std::nullopt;
  absl::ConsumeSuffix(&url, "/");
  if (!IsMqttText(url) || url[0] == ':' || url.find_first_of("/?# ") != absl::string_view::npos) {
    return std::nullopt;
  }
  const bool has_port = absl::StrContains(url, ':') && url.back() != ']';
  const char* usual_port = tls ? ":8883" : ":1883";
  const std::optional<Address> address =
      ParseAddress(absl::StrCat(url, has_port ? "" : usual_port));
  if (!address || address->port == 0) return std::nullopt;
  return BrokerUrl{*address, tls};
}

bool IsMqttOutput(absl::string_view prefix, absl::string_view topic) {
  if (!absl::ConsumePrefix(&topic, prefix) || !absl::ConsumePrefix(&topic, "/")) return false;
  const absl::string_view level = topic.substr(0, topic.find('/'));
  return level == "out" || level == "alarm" || level == "sensor" || level == "reference" ||
         level == "status" || level == "heartbeat";
}

v1::MqttSettings MqttDefaults() {
  v1::MqttSettings mqtt;
  mqtt.set_prefix("fusion");
  mqtt.set_home_assistant(false);
  mqtt.set_discovery_prefix("homeassistant");
  mqtt.mutable_stale_after()->set_seconds(3600);
  mqtt.set_max_queue_bytes(64 << 20);
  return mqtt;
}

void CheckMqtt(const v1::MqttSettings& mqtt, Checks& checks) {
  CheckLogin(mqtt, checks);
  for (const auto& [key, prefix] : {std::pair("mqtt.prefix", mqtt.prefix()),
                                    {"mqtt.discovery_prefix", mqtt.discovery_prefix()}}) {
    checks.Require(
        IsMqttText(prefix) && !HasWildcard(prefix) && prefix[0] != '$' && prefix.back() != '/', key,
        "must be a topic without +, #, a first $ or a final /, not " + core::Quoted(prefix));
  }
  checks.GroupPatterns("mqtt.write_groups", mqtt.write_groups());
  checks.GroupPatterns("mqtt.publish_groups", mqtt.publish_groups());
  checks.Time("mqtt.stale_after", mqtt.stale_after(), 0, core::kSecond * 365 * 24 * 3600);
  checks.Size("mqtt.max_queue_bytes", mqtt.max_queue_bytes(), 4 << 10, uint64_t{64} << 30);
  checks.Require(mqtt.rules().size() <= kMostRules, "mqtt.rules",
                 absl::StrCat("has more than ", kMostRules, " rules; use wildcards"));
  for (const auto& [name, rule] : std::map(mqtt.rules().begin(), mqtt.rules().end())) {
    CheckRule(ChildKey("mqtt.rules", name), rule, mqtt.prefix(), checks);
  }
}

}  // namespace fusion::config
