// How people write single values: the same in YAML, in --set and in JSON.

#ifndef CONFIG_VALUES_H_
#define CONFIG_VALUES_H_

#include <google/protobuf/descriptor.h>
#include <google/protobuf/generated_enum_reflection.h>

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "core/model/step.h"

namespace fusion::config {

// In lower case and without its prefix: ESTIMATOR_FIRST_ORDER is "first_order". A
// number that the type does not have is given in digits.
std::string EnumWord(const google::protobuf::EnumDescriptor& type, int number);

template <typename Enum>
std::string EnumWord(Enum value) {
  return EnumWord(*google::protobuf::GetEnumDescriptor<Enum>(), value);
}

// Takes a word in any case, with hyphens or underscores, or the full name from the proto file.
std::optional<int> ParseEnumWord(const google::protobuf::EnumDescriptor& type,
                                 absl::string_view word);

// Such as "250ms", "1h30m" or "7d", up to 100 years.
std::optional<core::Nanos> ParseDuration(absl::string_view text);
// What ParseDuration reads, in days where they are whole.
std::string DurationText(core::Nanos nanos);

// Such as "4096", "256MiB" or "1.5GB".
std::optional<uint64_t> ParseBytes(absl::string_view text);
// What ParseBytes reads, in the largest binary unit that is exact.
std::string BytesText(uint64_t bytes);

// Nanoseconds since 1970, or a time such as "2004-03-01T00:02:00Z".
std::optional<core::Nanos> ParseTime(absl::string_view text);

}  // namespace fusion::config

#endif  // CONFIG_VALUES_H_
