#ifndef SERVER_CLUSTER_CHECKPOINTER_H_
#define SERVER_CLUSTER_CHECKPOINTER_H_

#include <atomic>
#include <map>
#include <memory>
#include <optional>

#include "server/cluster/delivery.h"

namespace fusion::server {

// Knows when a partition needs a checkpoint, takes it, and compares this daemon's groups with the
// checkpoints of others. Only for the partition's thread, unless a call says otherwise.
class Checkpointer {
 public:
  Checkpointer(Archive* archive, const Delivery* delivery, PartitionContext* context)
      : archive_(*archive), delivery_(*delivery), context_(*context) {}

  // These two are thread-safe.
  bool HasCheckpoint() const { return has_checkpoint_; }
  void Hasten() { hastened_ = true; }

  void NoteLoaded(state::v1::Checkpoint checkpoint);
  void NoteLogged(const state::v1::Batch& batch);
  // A command has been delivered.
  void NoteChange();
  bool Due() const;

  // The log has asked for a checkpoint at `sequence`. The daemon whose `own` request it was saves
  // it.
  void Begin(uint64_t sequence, bool own);
  // The log has told of a saved checkpoint. False if this daemon's groups differed from it.
  absl::StatusOr<bool> Matches(const state::v1::Checkpoint& saved);

 private:
  Archive& archive_;
  const Delivery& delivery_;
  PartitionContext& context_;

  std::atomic<bool> has_checkpoint_ = false;
  std::atomic<bool> hastened_ = false;
  state::v1::Checkpoint saved_;
  // Of the checkpoints that have not been told of yet.
  std::map<uint64_t, std::shared_ptr<Capture>> captures_;
  uint64_t last_begun_ = 0;
  // Since the last checkpoint.
  uint64_t logged_bytes_ = 0;
  std::optional<SteadyClock::time_point> changed_at_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_CHECKPOINTER_H_
