#ifndef CONFIG_UNKNOWN_KEY_H_
#define CONFIG_UNKNOWN_KEY_H_

#include <google/protobuf/descriptor.h>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace fusion::config {

// Says that `type`, which stands under the key `parent`, has no field `name`. It suggests a key
// that is spelt much like it or that stands deeper under that name, or else lists the keys.
absl::Status UnknownKey(const google::protobuf::Descriptor& type, absl::string_view parent,
                        absl::string_view name);

}  // namespace fusion::config

#endif  // CONFIG_UNKNOWN_KEY_H_
