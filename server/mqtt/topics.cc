#include "server/mqtt/topics.h"

#include <mosquitto.h>

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace fusion::server {
namespace {

using Levels = std::vector<absl::string_view>;

bool StartsWithEscape(absl::string_view text) {
  return text.size() >= 3 && text[0] == '%' && absl::ascii_isxdigit(text[1]) &&
         absl::ascii_isxdigit(text[2]);
}

bool IsWildcard(absl::string_view level) { return level == "+" || level == "#"; }

// A filter that matches all that the two do, or nothing if no topic matches both.
std::optional<Levels> WidenIfOverlapping(const Levels& a, const Levels& b) {
  // No wildcard matches the first level of the broker's own topics.
  if (absl::StartsWith(a[0], "$") != absl::StartsWith(b[0], "$")) return std::nullopt;
  Levels wider;
  for (size_t at = 0; at < std::max(a.size(), b.size()); ++at) {
    if ((at < a.size() && a[at] == "#") || (at < b.size() && b[at] == "#")) {
      wider.emplace_back("#");
      break;
    }
    if (at == a.size() || at == b.size()) return std::nullopt;
    if (a[at] != b[at] && a[at] != "+" && b[at] != "+") return std::nullopt;
    wider.push_back(a[at] == b[at] ? a[at] : "+");
  }
  return wider;
}

}  // namespace

std::string ToTopicLevel(absl::string_view name) {
  std::string level;
  while (!name.empty()) {
    size_t size = 1;
    while (size < name.size() && (name[size] & 0xc0) == 0x80) ++size;
    const absl::string_view character = name.substr(0, size);
    if (character == "/" || IsWildcard(character) || StartsWithEscape(name) ||
        mosquitto_validate_utf8(character.data(), size) != MOSQ_ERR_SUCCESS) {
      for (const unsigned char byte : character) absl::StrAppendFormat(&level, "%%%02X", byte);
    } else {
      level.append(character.data(), size);
    }
    name.remove_prefix(size);
  }
  return level;
}

std::string FromTopicLevel(absl::string_view level) {
  std::string name;
  while (!level.empty()) {
    if (StartsWithEscape(level)) {
      name += absl::HexStringToBytes(level.substr(1, 2));
      level.remove_prefix(3);
    } else {
      name += level[0];
      level.remove_prefix(1);
    }
  }
  return name;
}

bool MatchTopic(absl::string_view filter, absl::string_view topic,
                std::vector<absl::string_view>* captures) {
  captures->clear();
  if (absl::StartsWith(topic, "$") != absl::StartsWith(filter, "$")) return false;
  bool topic_ended = false;
  for (const absl::string_view wanted : absl::StrSplit(filter, '/')) {
    if (wanted == "#") {
      captures->push_back(topic);
      return true;
    }
    const absl::string_view level = topic.substr(0, topic.find('/'));
    if (topic_ended || (wanted != "+" && wanted != level)) return false;
    if (wanted == "+") captures->push_back(level);
    topic_ended = level.size() == topic.size();
    topic.remove_prefix(level.size() + (topic_ended ? 0 : 1));
  }
  return topic_ended;
}

std::vector<std::string> DisjointFilters(std::span<const std::string> filters) {
  std::vector<Levels> disjoint;
  for (const std::string& filter : filters) {
    Levels levels = absl::StrSplit(filter, '/');
    for (auto other = disjoint.begin(); other != disjoint.end();) {
      if (std::optional<Levels> wider = WidenIfOverlapping(levels, *other)) {
        levels = *std::move(wider);
        disjoint.erase(other);
        other = disjoint.begin();
      } else {
        ++other;
      }
    }
    disjoint.push_back(std::move(levels));
  }
  std::vector<std::string> joined;
  joined.reserve(disjoint.size());
  for (const Levels& levels : disjoint) joined.push_back(absl::StrJoin(levels, "/"));
  return joined;
}

}  // namespace fusion::server
