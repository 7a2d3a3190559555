// Messages as JSON.

#ifndef CONFIG_JSON_H_
#define CONFIG_JSON_H_

#include <google/protobuf/message.h>

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace fusion::config {

enum class JsonLayout { kOneLine, kIndented };

// Always valid JSON, with no final line break. Names are snake_case. Zeros and empty lists are
// printed; only an unset `optional` field or message is left out. Enums are words ("ok"), counters
// are numbers, NaN and infinity are null, durations are seconds ("90.5s"), bytes are base64, and
// fields that end in _ns are strings of digits, which a double could not hold.
std::string ToJson(const google::protobuf::Message& message,
                   JsonLayout layout = JsonLayout::kOneLine);

// `text` as a JSON string, with its quotes. Invalid UTF-8 becomes U+FFFD.
std::string JsonString(absl::string_view text);

// Reads what ToJson writes, every form of proto3's JSON, and durations, sizes and times as in
// values.h. A time may also be named without its _ns, and is then in RFC 3339. A null leaves a
// field unset, and in a list of numbers is NaN. An unknown or repeated key is an error, and an
// error names its place, such as "readings[3].value".
absl::Status FromJson(absl::string_view text, google::protobuf::Message* message);

}  // namespace fusion::config

#endif  // CONFIG_JSON_H_
