#include "core/model/errors.h"

#include <google/protobuf/stubs/common.h>

#include "absl/strings/cord.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace fusion::core {
namespace {

constexpr absl::string_view kSettingKeyPayload = "fusion.v1/setting-key";
constexpr size_t kLongestQuote = 80;

}  // namespace

absl::Status InvalidSetting(absl::string_view key, absl::string_view problem) {
  absl::Status status = absl::InvalidArgumentError(absl::StrCat("\"", key, "\" ", problem));
  status.SetPayload(kSettingKeyPayload, absl::Cord(key));
  return status;
}

std::string SettingKey(const absl::Status& status) {
  return std::string(status.GetPayload(kSettingKeyPayload).value_or(absl::Cord()));
}

absl::Status WithContext(const absl::Status& status, absl::string_view context) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(context, ": ", status.message())};
}

bool IsUtf8(absl::string_view text) {
  return google::protobuf::internal::IsStructurallyValidUTF8(text.data(),
                                                             static_cast<int>(text.size()));
}

std::string Quoted(absl::string_view text) {
  size_t length = text.size();
  if (length > kLongestQuote) {
    length = kLongestQuote;
    while (length > 0 && (text[length] & 0xc0) == 0x80) --length;  // Cut between characters.
  }
  const absl::string_view shown = text.substr(0, length);
  return absl::StrCat("\"", IsUtf8(shown) ? absl::Utf8SafeCEscape(shown) : absl::CEscape(shown),
                      length < text.size() ? "...\"" : "\"");
}

absl::Status CheckName(absl::string_view what, absl::string_view name, size_t max_bytes) {
  if (name.empty()) return absl::InvalidArgumentError(absl::StrCat(what, " is empty"));
  if (name.size() > max_bytes) {
    return absl::InvalidArgumentError(absl::StrCat(what, " ", Quoted(name), " has ", name.size(),
                                                   " bytes; limits.max_name_bytes is ", max_bytes));
  }
  // Such a name could be put into a message, and that message could never be read again.
  if (!IsUtf8(name)) {
    return absl::InvalidArgumentError(absl::StrCat(what, " ", Quoted(name), " is not UTF-8"));
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
