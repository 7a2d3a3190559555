#include "server/remote_write/suggestion.h"

#include <algorithm>

#include "core/model/time.h"

namespace fusion::server {
namespace {

// The scrape interval in the configuration that Prometheus ships with.
constexpr core::Nanos kUsualScrapeInterval = 15 * core::kSecond;

// Scrapes jitter, but their interval is a round number.
core::Nanos ScrapeInterval(core::Nanos spacing) {
  const core::Nanos unit = spacing < core::kSecond * 9 / 10 ? core::kSecond / 20 : core::kSecond;
  spacing = std::clamp(spacing, unit, 3600 * core::kSecond);
  return (spacing + unit / 2) / unit * unit;
}

}  // namespace

v1::GroupSettings SuggestSettings(const v1::RemoteWriteSettings& settings,
                                  std::optional<core::Nanos> spacing) {
  v1::GroupSettings suggested;
  *suggested.mutable_lateness() = settings.lateness();
  *suggested.mutable_step() =
      settings.has_step()
          ? settings.step()
          : core::ToDuration(spacing ? ScrapeInterval(*spacing) : kUsualScrapeInterval);
  return suggested;
}

}  // namespace fusion::server
