#ifndef SERVER_CLUSTER_PARTITION_H_
#define SERVER_CLUSTER_PARTITION_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

#include "server/cluster/appender.h"
#include "server/cluster/archive.h"
#include "server/cluster/batch_reader.h"
#include "server/cluster/checkpointer.h"
#include "server/cluster/delivery.h"

namespace fusion::server {

// Follows one partition on a thread of its own: it loads the newest checkpoint, delivers the log
// from there, and loads again when it finds its place trimmed or its state different.
class Partition {
 public:
  Partition(uint32_t index, Archive* archive, PartitionContext* context);

  absl::Status Start();
  // The connection must have been closed.
  void Stop();

  // These are thread-safe.
  Appender& appender() { return appender_; }
  Delivery& delivery() { return delivery_; }
  // OK, or why the last attempt to read the log failed.
  absl::Status Trouble() const;
  // Messages that are not delivered yet, and commands that are not applied.
  uint64_t Lag() const;
  bool HasCheckpoint() const { return checkpointer_.HasCheckpoint(); }
  // Asks for a checkpoint soon, however little has been logged.
  void HastenCheckpoint() { checkpointer_.Hasten(); }

 private:
  void Run();
  void Report(const absl::Status& status);
  absl::Status Advance();
  absl::Status Poll();
  absl::Status FetchUpTo(uint64_t sequence);
  absl::Status Load();
  absl::Status Take(uint64_t sequence, const std::string& message);
  void Deliver(LogEntry entry);

  const uint32_t index_;
  Archive& archive_;
  PartitionContext& context_;
  Appender appender_;
  Delivery delivery_;
  Checkpointer checkpointer_;
  std::unique_ptr<Nats::Subscription> live_;

  // Sequence numbers: of the last message that was delivered, and of the last one known of.
  std::atomic<uint64_t> delivered_ = 0;
  std::atomic<uint64_t> known_ = 0;
  mutable std::mutex mutex_;
  absl::Status trouble_;

  // The rest belongs to the thread.
  bool must_load_ = true;
  BatchReader reader_;
  SteadyClock::time_point heard_at_;
  int polls_behind_ = 0;
  std::thread thread_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_PARTITION_H_
