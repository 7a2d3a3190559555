#include "config/json_forms.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "core/model/errors.h"

namespace fusion::config {
namespace {

// Moves the decimal point in the text, since a double cannot hold the 19 digits of a time.
std::optional<std::string> WholeDigits(absl::string_view text) {
  using Halves = std::pair<absl::string_view, absl::string_view>;
  constexpr int64_t kMostDigits = 20;
  const bool negative = absl::ConsumePrefix(&text, "-");
  const size_t e = text.find_first_of("eE");
  int exponent = 0;
  if (e != absl::string_view::npos && !absl::SimpleAtoi(text.substr(e + 1), &exponent)) return {};
  const Halves mantissa = absl::StrSplit(text.substr(0, e), absl::MaxSplits('.', 1));
  std::string digits = absl::StrCat(mantissa.first, mantissa.second);
  if (mantissa.first.empty() || !std::ranges::all_of(digits, absl::ascii_isdigit)) return {};

  const size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) return "0";
  digits = digits.substr(first, digits.find_last_not_of('0') + 1 - first);
  const int64_t length = std::ssize(mantissa.first) - static_cast<int64_t>(first) + exponent;
  if (length < std::ssize(digits) || length > kMostDigits) return {};
  digits.resize(length, '0');
  return absl::StrCat(negative ? "-" : "", digits);
}

}  // namespace

JsonKey FindJsonKey(const google::protobuf::Descriptor& type, const std::string& name) {
  if (const Field* field = type.FindFieldByName(name)) return {field};
  if (const Field* field = type.FindFieldByCamelcaseName(name)) return {field};
  const Field* time = type.FindFieldByName(name + "_ns");
  if (time == nullptr) time = type.FindFieldByCamelcaseName(name + "Ns");
  return time != nullptr && IsTime(*time) ? JsonKey{time, /*dated=*/true} : JsonKey{};
}

std::string DatedName(const Field& field) {
  const std::string name(absl::StripSuffix(field.name(), "_ns"));
  return FindJsonKey(*field.containing_type(), name).dated ? name : "";
}

absl::StatusOr<std::string> DateAsNanos(absl::string_view key, absl::string_view text) {
  // RFC 3339 allows a space in place of the T, and Python and SQL print one.
  constexpr char kWithSpace[] = "%Y-%m-%d %H:%M:%E*S%Ez";
  absl::Time time;
  const bool parsed = absl::ParseTime(absl::RFC3339_full, text, &time, nullptr) ||
                      absl::ParseTime(kWithSpace, text, &time, nullptr);
  if (!parsed || time == absl::InfiniteFuture() || time == absl::InfinitePast()) {
    return core::InvalidSetting(
        key, absl::StrCat("must be a time with its zone, such as 2024-05-01T12:00:00Z, not ",
                          core::Quoted(text), "; nanoseconds go under the name with _ns"));
  }
  // 0 would mean that no time was given.
  const int64_t nanos = absl::ToUnixNanos(time);
  return absl::StrCat(nanos == 0 ? 1 : nanos);
}

std::optional<std::string> PlainForm(const Field& field, absl::string_view text) {
  if (field.cpp_type() == Field::CPPTYPE_BOOL || IsDuration(field)) return {};
  std::optional<std::string> digits = WholeDigits(text);
  if (!digits || field.enum_type() == nullptr) return digits;
  int number = 0;
  if (!absl::SimpleAtoi(*digits, &number)) return {};
  const auto* value = field.enum_type()->FindValueByNumber(number);
  if (value == nullptr) return {};
  return value->name();
}

absl::Status StoreBase64(const Field& field, absl::string_view key, absl::string_view text,
                         Message* message) {
  std::string bytes;
  if (!absl::Base64Unescape(text, &bytes) && !absl::WebSafeBase64Unescape(text, &bytes)) {
    return core::InvalidSetting(key, "must be bytes in base64");
  }
  if (field.is_repeated()) {
    message->GetReflection()->AddString(message, &field, std::move(bytes));
  } else {
    message->GetReflection()->SetString(message, &field, std::move(bytes));
  }
  return absl::OkStatus();
}

}  // namespace fusion::config
