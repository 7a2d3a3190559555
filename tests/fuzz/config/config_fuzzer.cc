// Gives each input to the readers of YAML, --set and JSON. None may crash, and whatever one accepts
// must be a message that can be sent, and printed as JSON that reads back.

#include <cstdint>
#include <cstdlib>
#include <string>

#include "config/daemon_config.h"
#include "config/json.h"
#include "config/set_key.h"
#include "config/yaml.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::config {
namespace {

template <typename Message>
void CheckAccepted(const Message& message) {
  Message sent;
  Message printed;
  if (!sent.ParseFromString(message.SerializeAsString())) std::abort();
  if (!FromJson(ToJson(message), &printed).ok()) std::abort();
}

void CheckConfig(const v1::DaemonConfig& given) {
  CheckAccepted(given);
  ToYaml(given);
  ResolveDaemonConfig(given).IgnoreError();
}

void Fuzz(const std::string& text) {
  if (v1::DaemonConfig given; ParseYaml(text, "fuzz.yaml", &given).ok()) CheckConfig(given);
  if (v1::DaemonConfig given; SetKey(text, &given).ok()) CheckConfig(given);
  if (v1::DaemonConfig given; FromJson(text, &given).ok()) CheckConfig(given);
  if (v1::IngestRequest request; FromJson(text, &request).ok()) CheckAccepted(request);
}

}  // namespace
}  // namespace fusion::config

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fusion::config::Fuzz(std::string(reinterpret_cast<const char*>(data), size));
  return 0;
}
