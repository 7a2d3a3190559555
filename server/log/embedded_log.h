#ifndef SERVER_LOG_EMBEDDED_LOG_H_
#define SERVER_LOG_EMBEDDED_LOG_H_

#include <atomic>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "server/log/command_log.h"
#include "server/store/database.h"

namespace fusion::server {

// The log of a single daemon, in its own database. It is written on a lane, beside the groups'
// work.
class EmbeddedLog final : public CommandLog {
 public:
  // When `synced`, an entry is delivered only after an fsync, which all that wait share.
  EmbeddedLog(Database* database, Runtime* runtime, bool synced)
      : database_(database), runtime_(runtime), synced_(synced) {}

  absl::Status Start(LogFollower* follower) override;
  void Append(state::v1::Command command, OnOutcome done) override;
  absl::Status SaveSnapshot(const state::v1::Snapshot& snapshot) override;
  absl::Status Health() const override { return database_->Health(); }

  // How each is stored.
  static Change RowOf(uint64_t position, const state::v1::Command& command);
  static Change RowOf(const state::v1::Snapshot& snapshot);

 private:
  class Replay;

  // An entry on its way into the log.
  struct Unwritten {
    LogEntry entry;
    // A small one is made at once, while its command is in the cache.
    std::optional<Change> row;
  };

  // All or none. Those that were not written are answered.
  bool Write(std::span<Unwritten> lot);
  // These two run on the lane.
  void WriteWaiting();
  void Deliver(const std::vector<LogEntry*>& entries);

  Database* database_;
  Runtime* runtime_;
  const bool synced_;
  LogFollower* follower_ = nullptr;
  std::atomic<uint64_t> last_position_ = 0;
  // Unless `synced_`, the entries that were given to the lane and have not been answered.
  std::atomic<int64_t> unapplied_ = 0;

  std::mutex mutex_;
  // For the lane, in the order of their positions within each group.
  std::vector<Unwritten> unwritten_;
};

}  // namespace fusion::server

#endif  // SERVER_LOG_EMBEDDED_LOG_H_
