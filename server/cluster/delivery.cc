#include "server/cluster/delivery.h"

#include <future>
#include <set>
#include <thread>
#include <utility>

#include "core/model/errors.h"
#include "server/cluster/history_copy.h"

namespace fusion::server {
namespace {

// How far delivering may run ahead of applying.
constexpr int64_t kMostUnappliedBytes = 8 << 20;

}  // namespace

absl::Status Delivery::Await(absl::FunctionRef<bool()> condition) const {
  for (; !condition(); std::this_thread::sleep_for(Millis(1))) {
    if (stopping_) return absl::UnavailableError("the daemon is stopping");
  }
  return absl::OkStatus();
}

absl::Status Delivery::AwaitRoom() const {
  return Await([this] { return unapplied_bytes_ < kMostUnappliedBytes; });
}

absl::Status Delivery::Load(Archive& archive, const state::v1::Checkpoint& checkpoint) {
  const std::lock_guard copying(copying_);
  const std::vector<std::string> names = Names();
  std::set<std::string> gone(names.begin(), names.end());
  FUSION_RETURN_IF_ERROR(archive.Load(checkpoint, [&](state::v1::Snapshot snapshot) {
    gone.erase(snapshot.group());
    FUSION_RETURN_IF_ERROR(CopyHistory(*context_.peers, snapshot, *context_.database));
    return Restore(std::move(snapshot));
  }));
  for (const std::string& name : gone) {
    state::v1::Snapshot nothing;
    nothing.set_group(name);
    FUSION_RETURN_IF_ERROR(Restore(std::move(nothing)));
  }
  FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ == 0; }));
  const std::lock_guard lock(mutex_);
  return std::exchange(restore_failure_, {});
}

absl::Status Delivery::Restore(state::v1::Snapshot snapshot) {
  FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ < 2; }));
  ++unapplied_;
  context_.follower->Restore(std::move(snapshot), [this](const absl::Status& status) {
    const std::lock_guard lock(mutex_);
    restore_failure_.Update(status);
    --unapplied_;
  });
  return absl::OkStatus();
}

std::vector<std::string> Delivery::Names() const {
  std::vector<std::string> names = context_.follower->Names();
  std::erase_if(names, [this](const std::string& name) {
    return PartitionOf(name, context_.partitions) != partition_;
  });
  return names;
}

absl::Status Delivery::WithHistory(const std::string& name,
                                   absl::FunctionRef<absl::Status(const HistoryAtRest&)> work) {
  const std::unique_lock copying(copying_, std::try_to_lock);
  if (!copying || stopping_) return absl::UnavailableError("the partition is not being followed");
  std::promise<absl::Status> result;
  auto worked = result.get_future();
  context_.follower->WithHistory(
      name, [work, result = std::move(result)](const auto& history) mutable {
        result.set_value(history.ok() ? work(*history) : history.status());
      });
  return worked.get();
}

absl::Status Delivery::CopyHistories(const std::vector<state::v1::Command>& commands) {
  for (const state::v1::Command& command : commands) {
    if (!command.has_move_in()) continue;
    const std::lock_guard copying(copying_);
    FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ == 0; }));
    FUSION_RETURN_IF_ERROR(CopyHistory(*context_.peers, command.move_in(), *context_.database));
  }
  return absl::OkStatus();
}

void Delivery::Deliver(LogEntry entry) {
  const int64_t bytes = entry.bytes + sizeof(LogEntry);
  ++unapplied_;
  unapplied_bytes_ += bytes;
  entry.done = [this, bytes, done = std::move(entry.done)](Outcome outcome) mutable {
    if (done) done(std::move(outcome));
    unapplied_bytes_ -= bytes;
    --unapplied_;
  };
  context_.follower->Deliver(std::move(entry));
}

}  // namespace fusion::server
