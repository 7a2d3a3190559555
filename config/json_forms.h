// The keys and values that JSON may have beyond those that YAML and --set take.

#ifndef CONFIG_JSON_FORMS_H_
#define CONFIG_JSON_FORMS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "config/fields.h"

namespace fusion::config {

struct JsonKey {
  // Null if the name means no field.
  const Field* field = nullptr;
  // The name is a time's without its _ns, so its value is a date.
  bool dated = false;
};

// A field is named as in the proto file or in camelCase. A time may also go without its _ns.
JsonKey FindJsonKey(const google::protobuf::Descriptor& type, const std::string& name);

// "end_time" for end_time_ns. Empty if the field is no time, or another field has that name.
std::string DatedName(const Field& field);

// The nanoseconds of a time in RFC 3339, in digits. Errors name `key`.
absl::StatusOr<std::string> DateAsNanos(absl::string_view key, absl::string_view text);

// What StoreText takes for a form of proto3's JSON that it does not know: an enum's number, or a
// whole number with a fraction or an exponent. No digit is lost. Nothing if `text` is neither.
std::optional<std::string> PlainForm(const Field& field, absl::string_view text);

// Sets or appends to a field of bytes, from base64 in either alphabet. Errors name `key`.
absl::Status StoreBase64(const Field& field, absl::string_view key, absl::string_view text,
                         Message* message);

}  // namespace fusion::config

#endif  // CONFIG_JSON_FORMS_H_
