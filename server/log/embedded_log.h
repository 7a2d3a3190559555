#ifndef SERVER_LOG_EMBEDDED_LOG_H_
#define SERVER_LOG_EMBEDDED_LOG_H_

#include <atomic>
#include <mutex>
#include <vector>

#include "server/log/command_log.h"
#include "server/store/database.h"

namespace fusion::server {

// The log of a single daemon, in its own database.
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

  void SyncAndDeliver();

  Database* database_;
  Runtime* runtime_;
  const bool synced_;
  LogFollower* follower_ = nullptr;
  std::atomic<uint64_t> last_position_ = 0;

  std::mutex mutex_;
  // Written and not yet synced, in the order of their writes.
  std::vector<LogEntry> unsynced_;
};

}  // namespace fusion::server

#endif  // SERVER_LOG_EMBEDDED_LOG_H_
