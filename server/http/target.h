// The path and the query of a request.

#ifndef SERVER_HTTP_TARGET_H_
#define SERVER_HTTP_TARGET_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace fusion::server {

using Parameters = std::vector<std::pair<std::string, std::string>>;

// All text is decoded, and valid UTF-8.
struct Target {
  // The path is split before it is decoded, so a name may hold a slash as %2F.
  std::vector<std::string> segments;
  Parameters query;
};

absl::StatusOr<Target> ParseTarget(absl::string_view text);

// What stands in the place of each {name} of a pattern such as "/groups/{group}", if all else fits.
std::optional<Parameters> MatchPath(absl::string_view pattern, const Target& target);

}  // namespace fusion::server

#endif  // SERVER_HTTP_TARGET_H_
