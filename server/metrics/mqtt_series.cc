#include "server/metrics/mqtt_series.h"

namespace fusion::server {

void AddMqttSeries(const MqttCounts& counts, Exposition* out) {
  if (!counts.enabled) return;
  const auto add = [out](const char* name, const char* help, double value) {
    out->Begin(name, help);
    out->Add({}, value);
  };
  add("fusion_mqtt_connected", "1 while the daemon is connected to the MQTT broker.",
      counts.connected);
  add("fusion_mqtt_active", "1 while it reads and publishes there, and does not only stand by.",
      counts.active);
  add("fusion_mqtt_connection_failures_total", "Connections to the broker that failed or broke.",
      counts.connection_failures);
  out->Begin("fusion_mqtt_messages_total", "Messages from the broker, by what became of them.");
  for (size_t outcome = 0; outcome < kMqttOutcomeWords.size(); ++outcome) {
    out->Add({{"outcome", kMqttOutcomeWords[outcome]}}, counts.messages[outcome].load());
  }
  out->Begin("fusion_mqtt_values_total", "Readings and labels that messages brought for a group.");
  out->Add({{"outcome", "accepted"}}, counts.accepted_values.load());
  out->Add({{"outcome", "refused"}}, counts.refused_values.load());
  add("fusion_mqtt_queued_bytes", "Values from the broker that wait to be written.",
      counts.queued_bytes);
  add("fusion_mqtt_published_total", "Messages about groups that were sent to the broker.",
      counts.published);
}

}  // namespace fusion::server
