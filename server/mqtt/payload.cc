#include "server/mqtt/payload.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <nlohmann/json.hpp>
#include <optional>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/stream/refusal.h"

namespace fusion::server {
namespace {

using Json = nlohmann::json;
using KeyPath = std::span<const std::string>;

std::optional<double> ValueOfText(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  if (double number = 0; absl::SimpleAtod(text, &number)) {
    return std::isfinite(number) ? number : core::kMissing;
  }
  const auto is_one_of = [text](std::initializer_list<absl::string_view> words) {
    return std::ranges::any_of(words,
                               [&](auto word) { return absl::EqualsIgnoreCase(text, word); });
  };
  if (is_one_of({"on", "true", "open"})) return 1;
  if (is_one_of({"off", "false", "closed"})) return 0;
  if (is_one_of({"unavailable", "unknown", "offline", "none", "null"})) return core::kMissing;
  return std::nullopt;
}

std::optional<double> ValueOfJson(const Json& json) {
  if (json.is_number()) return json.get<double>();
  if (json.is_boolean()) return json.get<bool>() ? 1 : 0;
  if (json.is_null()) return core::kMissing;
  if (json.is_string()) return ValueOfText(json.get_ref<const std::string&>());
  return std::nullopt;
}

// For a message. Writing out a list or an object would recurse as deeply as it nests.
std::string Shown(const Json& json) {
  if (json.is_structured()) return absl::StrCat("an ", json.type_name());
  return json.is_string() ? core::Quoted(json.get_ref<const std::string&>()) : json.dump();
}

// The times that a group takes lie within a factor of 20, so their size tells their unit.
template <typename Number>
std::optional<core::Nanos> TimeOfNumber(Number number) {
  for (core::Nanos unit = core::kSecond; unit >= 1; unit /= 1000) {
    const core::Nanos earliest = core::kEarliestTime / unit;
    const core::Nanos latest = core::kLatestTime / unit;
    if (number >= earliest && number < latest) {
      const auto whole = static_cast<core::Nanos>(number);
      return whole * unit + std::llround((number - whole) * unit);
    }
  }
  return std::nullopt;
}

std::optional<core::Nanos> TimeOfJson(const Json& json) {
  if (json.is_number_integer()) return TimeOfNumber(json.get<int64_t>());
  if (json.is_number()) return TimeOfNumber(json.get<double>());
  if (!json.is_string()) return std::nullopt;
  const auto& text = json.get_ref<const std::string&>();
  if (int64_t whole = 0; absl::SimpleAtoi(text, &whole)) return TimeOfNumber(whole);
  if (double number = 0; absl::SimpleAtod(text, &number)) return TimeOfNumber(number);
  const std::optional<core::Nanos> time = config::ParseTime(text);
  return time >= core::kEarliestTime && time < core::kLatestTime ? time : std::nullopt;
}

const Json* Child(const Json& json, const std::string& key) {
  if (size_t index = 0; json.is_array()) {
    return absl::SimpleAtoi(key, &index) && index < json.size() ? &json[index] : nullptr;
  }
  const auto found = json.find(key);
  return found != json.end() ? &*found : nullptr;
}

absl::StatusOr<core::Nanos> FindTime(const Json& root, const PayloadForm& form) {
  const Json* json = &root;
  if (!form.time_path.empty()) {
    for (const std::string& key : form.time_path) json = json ? Child(*json, key) : nullptr;
    if (json == nullptr) {
      return absl::InvalidArgumentError(
          absl::StrCat("it has no time at ", core::Quoted(absl::StrJoin(form.time_path, "."))));
    }
  } else {
    if (!form.value_path.empty()) return 0;
    json = Child(root, root.contains("time_ns") ? "time_ns" : "time");
    if (json == nullptr || json->is_null() || *json == 0 || *json == "0") return 0;
  }
  if (const std::optional<core::Nanos> time = TimeOfJson(*json)) return *time;
  return absl::InvalidArgumentError(
      absl::StrCat("its time is ", Shown(*json),
                   ", and must be after 1980: a count since 1970, or a text with a zone, such as "
                   "2024-05-01T12:00:00Z"));
}

absl::Status NotAValue(absl::string_view shown) {
  return absl::InvalidArgumentError(
      absl::StrCat("its value is ", shown, ", and must be a number, ON, OFF or unavailable"));
}

void CollectValues(const Json& json, KeyPath path, std::vector<std::string>& keys,
                   PayloadValues& found) {
  if (path.empty()) {
    if (const std::optional<double> value = ValueOfJson(json)) {
      found.values.push_back({keys, *value});
    } else if (found.problem.ok()) {
      found.problem = NotAValue(Shown(json));
    }
  } else if (path[0] != "*") {
    const Json* child = Child(json, path[0]);
    if (child != nullptr) CollectValues(*child, path.subspan(1), keys, found);
  } else if (json.is_structured()) {
    for (const auto& item : json.items()) {
      keys.push_back(item.key());
      CollectValues(item.value(), path.subspan(1), keys, found);
      keys.pop_back();
    }
  }
}

}  // namespace

PayloadValues ReadPayload(absl::string_view payload, const PayloadForm& form) {
  if (payload.size() > kLargestMqttPayload) {
    return {.problem = absl::InvalidArgumentError(absl::StrCat(
                "it has ", payload.size(), " bytes; the limit is ", kLargestMqttPayload))};
  }
  const bool has_path = !form.value_path.empty();
  if (!has_path && form.time_path.empty()) {
    if (const std::optional<double> bare = ValueOfText(payload)) return {{{.value = *bare}}};
  }
  const Json root =
      Json::parse(payload.begin(), payload.end(), nullptr, /*allow_exceptions=*/false);
  if (root.is_discarded()) {
    const char* problem = has_path ? " is not JSON" : " is not a number, ON, OFF or JSON";
    return {.problem = absl::InvalidArgumentError(core::Quoted(payload) + problem)};
  }

  PayloadValues found;
  std::vector<std::string> keys;
  const Json* start = has_path || !root.is_object() ? &root : Child(root, "value");
  if (start == nullptr) {
    return {.problem = absl::InvalidArgumentError(
                "its JSON has no key \"value\"; a rule's `value` can name another")};
  }
  CollectValues(*start, form.value_path, keys, found);
  if (found.values.empty()) return found;
  const absl::StatusOr<core::Nanos> time = FindTime(root, form);
  if (!time.ok()) return {.problem = time.status()};
  for (PayloadValue& value : found.values) value.time = *time;
  return found;
}

}  // namespace fusion::server
