// What the readers and writers of YAML, JSON and --set share: a message's fields as text.

#ifndef CONFIG_FIELDS_H_
#define CONFIG_FIELDS_H_

#include <google/protobuf/message.h>

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/model/sections.h"

namespace fusion::config {

using Field = google::protobuf::FieldDescriptor;
using core::IsSection;
using google::protobuf::Message;

bool IsDuration(const Field& field);
bool IsTime(const Field& field);
bool IsSize(const Field& field);

// "parent.name", or "name" at the top.
std::string ChildKey(absl::string_view parent, absl::string_view name);

// Sets a field that is no section, or appends to it if it is a list. Errors name `key`.
absl::Status StoreText(const Field& field, absl::string_view key, absl::string_view text,
                       Message* message);
// The same for a field that holds messages. Returns the message to fill.
Message* StoreMessage(const Field& field, Message* message);
// Whether a list may be given with no items. A message cannot tell that from no list at all.
absl::Status CheckEmptyList(const Field& list, absl::string_view key);

// What StoreText reads. `index` counts in a list only.
std::string LoadText(const Message& message, const Field& field, int index);
// The same for a field that holds messages.
const Message& LoadMessage(const Message& message, const Field& field, int index);

// Every map has names for keys. Its entries are messages with a key and a value.
Message* AddEntry(const Field& map, const std::string& name, Message* message);
std::string EntryName(const Message& entry);
const Field& EntryValue(const Field& map);
std::vector<const Message*> SortedEntries(const Message& message, const Field& map);

}  // namespace fusion::config

#endif  // CONFIG_FIELDS_H_
