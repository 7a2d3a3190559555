// The dashboard's files, which the build makes part of the program.

#ifndef SERVER_WEB_ASSETS_H_
#define SERVER_WEB_ASSETS_H_

#include <optional>

#include "absl/strings/string_view.h"

namespace fusion::server {

struct Asset {
  absl::string_view content_type;
  absl::string_view content;
};

// `name` is such as "index.html".
std::optional<Asset> FindAsset(absl::string_view name);

}  // namespace fusion::server

#endif  // SERVER_WEB_ASSETS_H_
