#include "server/engine/snapshot_scheduler.h"

#include <algorithm>
#include <utility>

#include "server/engine/snapshot_sweep.h"

namespace fusion::server {
namespace {

// What applying takes, from profiles of the default preset. An error here only moves the balance
// between snapshots and the time of a start.
constexpr Nanos kCostOfACommand = 1500;
constexpr Nanos kCostOfAByte = 6;
// These are for each sensor, and what a step does once counts as a few sensors more.
constexpr int64_t kSensorsForAStep = 4;
constexpr Nanos kCostOfAStep = 180;
constexpr Nanos kCostOfALabel = 170;
// Models are fitted again whenever their labels have grown by a share. So a label's part of that is
// this over the age of the group, in steps, once the sample that they are fitted to is full.
constexpr Nanos kCostOfFits = 1'200'000;
constexpr int64_t kStepsOfAFullSample = 2048;

Nanos CostOfApplying(const LogEntry& entry, int64_t steps, const core::Pipeline& pipeline) {
  const v1::IngestRequest& write = entry.command.ingest();
  const int64_t labels = write.labels_size() + write.frames().labels_size();
  const Nanos label = kCostOfALabel + kCostOfFits / std::max(pipeline.steps(), kStepsOfAFullSample);
  return kCostOfACommand + kCostOfAByte * static_cast<int64_t>(entry.bytes) +
         (pipeline.names().size() + kSensorsForAStep) * (steps * kCostOfAStep + labels * label);
}

}  // namespace

void SnapshotScheduler::NoteApplied(const LogEntry& entry) {
  if (context_.cluster != nullptr) return;
  logged_bytes_ += entry.bytes;
  const int64_t before = std::exchange(steps_, Steps());
  if (!machine_.exists()) return SetReplayCost(0);
  SetReplayCost(replay_cost_ + CostOfApplying(entry, steps_ - before, machine_.group().pipeline()));
}

void SnapshotScheduler::NoteRestored() {
  steps_ = Steps();
  logged_bytes_ = 0;
  SetReplayCost(0);
}

void SnapshotScheduler::TakeIfDue() {
  if (context_.snapshots.Due(logged_bytes_)) Take();
  context_.sweep->RunIfDue();
}

void SnapshotScheduler::TakeIfBehind() {
  if (logged_bytes_ > 0) Take();
}

void SnapshotScheduler::Take() {
  if (context_.cluster != nullptr) return;
  // Until the history has them, steps can be made again only from the log.
  if (machine_.exists() && !machine_.history().Commit().ok()) return;
  const uint64_t bytes = std::exchange(logged_bytes_, 0);
  const Nanos cost = replay_cost_;
  SetReplayCost(0);
  context_.snapshots.Write(machine_.TakeSnapshot(), [this, strand = strand_.Share(), bytes,
                                                     cost](const absl::Status& saved) {
    if (saved.ok()) return;
    // Only half, so that the next try is not at once.
    strand->Post([this, bytes, cost] {
      logged_bytes_ += bytes / 2 + 1;
      if (machine_.exists()) SetReplayCost(replay_cost_ + cost / 2);
    });
  });
}

int64_t SnapshotScheduler::Steps() const {
  return machine_.exists() ? machine_.group().pipeline().steps() : 0;
}

void SnapshotScheduler::SetReplayCost(Nanos cost) {
  context_.replay_cost += cost - replay_cost_.exchange(cost);
}

}  // namespace fusion::server
