// Settings of any type, as sections of keys.

#ifndef CORE_MODEL_SECTIONS_H_
#define CORE_MODEL_SECTIONS_H_

#include <google/protobuf/message.h>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace fusion::core {

// Whether it holds keys of its own, and not values.
bool IsSection(const google::protobuf::FieldDescriptor& field);

// Gives `base` each value that `top`, a message of the same type, sets. Unlike MergeFrom, it
// replaces a list or a duration whole.
void Overlay(const google::protobuf::Message& top, google::protobuf::Message* base);

// Unsets a key such as "selection.pin".
absl::Status ClearSetting(absl::string_view key, google::protobuf::Message* settings);

}  // namespace fusion::core

#endif  // CORE_MODEL_SECTIONS_H_
