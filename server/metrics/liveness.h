#ifndef SERVER_METRICS_LIVENESS_H_
#define SERVER_METRICS_LIVENESS_H_

#include <chrono>
#include <cstdint>
#include <mutex>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "fusion/v1/group.pb.h"

namespace fusion::server {

// Tells a group that has stopped from one that is fed with old data. Both have an old decision, but
// only the second makes steps between one look and the next. Thread-safe.
class Liveness {
 public:
  using Clock = std::chrono::steady_clock;

  // How long the group has made no step, as far as earlier calls can tell.
  std::chrono::nanoseconds IdleTime(const v1::Group& group, Clock::time_point now);

 private:
  struct Sighting {
    uint64_t steps;
    Clock::time_point first;
    Clock::time_point last;
  };

  void ForgetDeletedGroups(Clock::time_point now);

  std::mutex mutex_;
  absl::flat_hash_map<std::string, Sighting> sightings_;
  Clock::time_point next_sweep_;
};

}  // namespace fusion::server

#endif  // SERVER_METRICS_LIVENESS_H_
