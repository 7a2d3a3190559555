// Topics, the filters that match them, and names as their levels.

#ifndef SERVER_MQTT_TOPICS_H_
#define SERVER_MQTT_TOPICS_H_

#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fusion::server {

// Writes what a topic's level cannot hold as %XX: /, +, #, control characters, Unicode's
// noncharacters, and a % that would read as such an escape. `name` is UTF-8.
std::string ToTopicLevel(absl::string_view name);
std::string FromTopicLevel(absl::string_view level);

// Whether a filter matches a topic. If so, `captures` has what each of its wildcards matched.
bool MatchTopic(absl::string_view filter, absl::string_view topic,
                std::vector<absl::string_view>* captures);

// Filters that match all that `filters` do, but no topic twice, since a broker may send a message
// once for each subscription. Those that overlap are replaced by a wider one.
std::vector<std::string> DisjointFilters(std::span<const std::string> filters);

}  // namespace fusion::server

#endif  // SERVER_MQTT_TOPICS_H_
