#ifndef CORE_SETTINGS_H_
#define CORE_SETTINGS_H_

#include <google/protobuf/message.h>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Fills in every default and checks the result. This is the one place where a group's settings are
// validated, wherever they came from. Its errors are those of InvalidSetting.
absl::StatusOr<v1::GroupSettings> ResolveSettings(v1::GroupSettings given);

// Gives `base` each value that `top`, a message of the same type, sets. Unlike MergeFrom, it
// replaces a list or a duration whole.
void Overlay(const google::protobuf::Message& top, google::protobuf::Message* base);

// Unsets a key such as "selection.pin".
absl::Status ClearSetting(absl::string_view key, v1::GroupSettings* settings);

// Refuses a name that is empty, too long or not UTF-8. `what` is such as "a group's name".
absl::Status CheckName(absl::string_view what, absl::string_view name, size_t max_bytes);

}  // namespace fusion::core

#endif  // CORE_SETTINGS_H_
