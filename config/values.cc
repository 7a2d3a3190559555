#include "config/values.h"

#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "core/model/time.h"

namespace fusion::config {
namespace {

constexpr int kLongestDays = 36'500;

constexpr std::pair<absl::string_view, uint64_t> kBinaryUnits[] = {{"TiB", uint64_t{1} << 40},
                                                                   {"GiB", uint64_t{1} << 30},
                                                                   {"MiB", uint64_t{1} << 20},
                                                                   {"KiB", uint64_t{1} << 10}};
constexpr std::pair<absl::string_view, uint64_t> kDecimalUnits[] = {
    {"TB", 1'000'000'000'000}, {"GB", 1'000'000'000}, {"MB", 1'000'000}, {"kB", 1'000}, {"B", 1}};

std::string AsWord(absl::string_view name) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(name), {{"-", "_"}});
}

std::optional<uint64_t> ParseInUnit(absl::string_view text, absl::string_view unit, uint64_t size) {
  double count = 0;
  if (!absl::EndsWithIgnoreCase(text, unit) ||
      !absl::SimpleAtod(text.substr(0, text.size() - unit.size()), &count)) {
    return std::nullopt;
  }
  const double bytes = std::round(count * static_cast<double>(size));
  if (bytes >= 0 && bytes < 0x1p64) return static_cast<uint64_t>(bytes);
  return std::nullopt;
}

}  // namespace

std::string EnumWord(const google::protobuf::EnumDescriptor& type, int number) {
  const google::protobuf::EnumValueDescriptor* value = type.FindValueByNumber(number);
  if (value == nullptr) return absl::StrCat(number);
  // The first value of every enum is PREFIX_UNSPECIFIED.
  const size_t prefix = type.value(0)->name().rfind('_') + 1;
  return AsWord(absl::ClippedSubstr(value->name(), prefix));
}

std::optional<int> ParseEnumWord(const google::protobuf::EnumDescriptor& type,
                                 absl::string_view word) {
  const std::string wanted = AsWord(word);
  for (int i = 0; i < type.value_count(); ++i) {
    const int number = type.value(i)->number();
    if (wanted == EnumWord(type, number) || word == type.value(i)->name()) return number;
  }
  return std::nullopt;
}

std::optional<core::Nanos> ParseDuration(absl::string_view text) {
  // Abseil knows every unit but the day.
  absl::Duration days;
  if (const size_t unit = text.find('d'); unit != absl::string_view::npos) {
    double count = 0;
    if (!absl::SimpleAtod(text.substr(0, unit), &count) || !(count >= 0)) return std::nullopt;
    days = absl::Hours(24) * count;
    text = unit + 1 == text.size() ? "0" : text.substr(unit + 1);
  }
  absl::Duration rest;
  if (!absl::ParseDuration(text, &rest)) return std::nullopt;
  if (absl::AbsDuration(days + rest) > absl::Hours(24) * kLongestDays) return std::nullopt;
  return absl::ToInt64Nanoseconds(days + rest);
}

std::string DurationText(core::Nanos nanos) {
  constexpr core::Nanos kDay = core::kSecond * 24 * 3600;
  if (nanos > 0 && nanos % kDay == 0) return absl::StrCat(nanos / kDay, "d");
  return core::FormatDuration(nanos);
}

std::optional<uint64_t> ParseBytes(absl::string_view text) {
  if (uint64_t bytes = 0; absl::SimpleAtoi(text, &bytes)) return bytes;
  for (const auto& [unit, size] : kBinaryUnits) {
    if (const auto bytes = ParseInUnit(text, unit, size)) return bytes;
  }
  for (const auto& [unit, size] : kDecimalUnits) {
    if (const auto bytes = ParseInUnit(text, unit, size)) return bytes;
  }
  return std::nullopt;
}

std::string BytesText(uint64_t bytes) {
  for (const auto& [unit, size] : kBinaryUnits) {
    if (bytes > 0 && bytes % size == 0) return absl::StrCat(bytes / size, unit);
  }
  return absl::StrCat(bytes);
}

std::optional<core::Nanos> ParseTime(absl::string_view text) {
  if (core::Nanos nanos = 0; absl::SimpleAtoi(text, &nanos)) return nanos;
  absl::Time time;
  if (!absl::ParseTime(absl::RFC3339_full, text, &time, nullptr)) return std::nullopt;
  return absl::ToUnixNanos(time);
}

}  // namespace fusion::config
