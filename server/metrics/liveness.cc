#include "server/metrics/liveness.h"

namespace fusion::server {

std::chrono::nanoseconds Liveness::IdleTime(const v1::Group& group, Clock::time_point now) {
  const std::lock_guard lock(mutex_);
  const Sighting fresh{group.steps(), now, now};
  Sighting& sighting = sightings_.try_emplace(group.name(), fresh).first->second;
  if (sighting.steps != group.steps()) sighting = fresh;
  sighting.last = now;
  const std::chrono::nanoseconds idle = now - sighting.first;
  ForgetDeletedGroups(now);
  return idle;
}

void Liveness::ForgetDeletedGroups(Clock::time_point now) {
  // Longer than any scrape interval.
  static constexpr std::chrono::hours kMemory(1);
  if (now < next_sweep_) return;
  next_sweep_ = now + kMemory;
  absl::erase_if(sightings_,
                 [now](const auto& entry) { return now - entry.second.last > kMemory; });
}

}  // namespace fusion::server
