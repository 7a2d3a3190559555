#include "server/web/assets.h"

#include <utility>

#include "absl/strings/match.h"

namespace fusion::server {
namespace {

constexpr std::pair<absl::string_view, absl::string_view> kFiles[] = {
#include "assets.inc"
};

absl::string_view ContentTypeOf(absl::string_view name) {
  if (absl::EndsWith(name, ".js")) return "text/javascript; charset=utf-8";
  if (absl::EndsWith(name, ".css")) return "text/css; charset=utf-8";
  if (absl::EndsWith(name, ".svg")) return "image/svg+xml";
  return "text/html; charset=utf-8";
}

}  // namespace

std::optional<Asset> FindAsset(absl::string_view name) {
  for (const auto& [file, content] : kFiles) {
    if (file == name) return Asset{ContentTypeOf(name), content};
  }
  return std::nullopt;
}

}  // namespace fusion::server
