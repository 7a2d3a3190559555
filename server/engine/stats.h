// What the engine measures of itself.

#ifndef SERVER_ENGINE_STATS_H_
#define SERVER_ENGINE_STATS_H_

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <optional>

namespace fusion::server {

// A histogram of durations.
struct Timings {
  // The upper bound of each bucket but the last, in seconds.
  static constexpr std::array kBounds = {0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03,
                                         0.1,    0.3,    1.0,   3.0,   10.0, 30.0};

  // Not cumulative.
  std::array<uint64_t, kBounds.size() + 1> counts = {};
  double sum_seconds = 0;
};

// Collects Timings from any thread.
class Stopwatch {
 public:
  using Clock = std::chrono::steady_clock;

  void RecordSince(Clock::time_point start) {
    const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
    const auto* bound = std::lower_bound(Timings::kBounds.begin(), Timings::kBounds.end(), seconds);
    const std::lock_guard lock(mutex_);
    ++timings_.counts[bound - Timings::kBounds.begin()];
    timings_.sum_seconds += seconds;
  }

  Timings Read() const {
    const std::lock_guard lock(mutex_);
    return timings_;
  }

 private:
  mutable std::mutex mutex_;
  Timings timings_;
};

// Counts are since the daemon started.
struct EngineStats {
  uint64_t groups = 0;
  // Estimates of what the groups hold, and of what they grow to. limits.max_memory_bytes is held
  // against the second.
  uint64_t memory_bytes = 0;
  uint64_t claimed_bytes = 0;
  // Of the writes that have not been answered yet.
  uint64_t queued_bytes = 0;
  // Writes that met a full queue.
  uint64_t overloaded_writes = 0;
  // Writes that the log could not take.
  uint64_t failed_writes = 0;
  // When the last backup was made, in seconds since 1970. Absent before the first.
  std::optional<double> last_backup_seconds;
  // From a write's arrival to its turn on its group's strand.
  Timings queue_wait;
  // From that turn until it has been logged and applied.
  Timings log_write;
  Timings selection;
  Timings snapshot;
  // In a cluster: how many entries of the log this daemon has yet to apply.
  std::optional<uint64_t> log_lag;
  // For how long it has been cut off from the log of any partition, or 0.
  std::optional<double> log_stale_seconds;
  // How often it has found that its groups differ from a checkpoint.
  std::optional<uint64_t> replica_mismatches;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_STATS_H_
