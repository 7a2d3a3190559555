// The values in a message's payload.

#ifndef SERVER_MQTT_PAYLOAD_H_
#define SERVER_MQTT_PAYLOAD_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/model/step.h"

namespace fusion::server {

inline constexpr size_t kLargestMqttPayload = 256 << 10;

// Where a payload has its values and their time. Each is a path of keys, or empty for the default:
// the payload itself or its key `value`, and then its key `time` or `time_ns`.
struct PayloadForm {
  std::vector<std::string> value_path;
  std::vector<std::string> time_path;
};

struct PayloadValue {
  // What each * of the path matched.
  std::vector<std::string> keys;
  // NaN if the device says that it has none.
  double value = 0;
  // 0 if the payload has none.
  core::Nanos time = 0;
};

struct PayloadValues {
  std::vector<PayloadValue> values;
  // The first thing that could not be read. The values beside it are sound.
  absl::Status problem;
};

// A payload that lacks the path has no values, and no problem.
PayloadValues ReadPayload(absl::string_view payload, const PayloadForm& form);

}  // namespace fusion::server

#endif  // SERVER_MQTT_PAYLOAD_H_
