#ifndef CONFIG_SET_KEY_H_
#define CONFIG_SET_KEY_H_

#include <google/protobuf/message.h>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace fusion::config {

// Applies one --set, such as "selection.enabled=false" or "groups.lab.step=2m". A list is
// comma-separated and replaces the old one. It checks the value's form, not its range, and leaves
// `message` as it was on an error.
absl::Status SetKey(absl::string_view assignment, google::protobuf::Message* message);

}  // namespace fusion::config

#endif  // CONFIG_SET_KEY_H_
