#ifndef SERVER_CLUSTER_CHECKPOINT_WRITER_H_
#define SERVER_CLUSTER_CHECKPOINT_WRITER_H_

#include <atomic>
#include <functional>
#include <mutex>

#include "server/cluster/nats.h"
#include "server/runtime/runtime.h"

namespace fusion::server {

// Saves a daemon's checkpoints one at a time, since each is a copy of a whole partition in memory.
// Thread-safe.
class CheckpointWriter {
 public:
  explicit CheckpointWriter(Runtime* runtime) : runtime_(runtime) {}

  // Whether a partition may ask the log for a checkpoint now. Another daemon may get there first,
  // so the reservation lapses by itself.
  bool Reserve() {
    constexpr Millis kReservedFor(250);
    const std::lock_guard lock(mutex_);
    if (waiting_ > 0 || SteadyClock::now() < reserved_until_) return false;
    reserved_until_ = SteadyClock::now() + kReservedFor;
    return true;
  }

  void Write(Task save) {
    ++waiting_;
    runtime_->Post(Lane::kSync, [this, save = std::move(save)]() mutable {
      const auto start = SteadyClock::now();
      save();
      if (on_written_) on_written_(start);
      --waiting_;
    });
  }

  // Before any Write. `observer` gets the time at which each began, once it has ended.
  void Observe(std::function<void(SteadyClock::time_point)> observer) {
    on_written_ = std::move(observer);
  }

 private:
  Runtime* runtime_;
  std::function<void(SteadyClock::time_point)> on_written_;
  std::atomic<int> waiting_ = 0;
  std::mutex mutex_;
  SteadyClock::time_point reserved_until_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_CHECKPOINT_WRITER_H_
