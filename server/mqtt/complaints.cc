#include "server/mqtt/complaints.h"

#include <spdlog/spdlog.h>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

namespace fusion::server {

void Complaints::Add(absl::string_view kind, absl::string_view name, absl::string_view problem) {
  constexpr size_t kMostEachMinute = 20;
  if (const auto now = MqttClock::now(); now >= forget_at_) {
    named_.clear();
    forget_at_ = now + std::chrono::minutes(1);
  }
  if (named_.size() == kMostEachMinute) return;
  const auto [subject, is_new] = named_.insert(absl::StrCat(kind, " ", core::Quoted(name)));
  if (!is_new) return;
  spdlog::warn("MQTT: {}: {}", *subject, std::string(problem));
  if (named_.size() == kMostEachMinute) {
    spdlog::warn("MQTT: the other problems of this minute are only counted");
  }
}

}  // namespace fusion::server
