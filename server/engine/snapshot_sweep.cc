#include "server/engine/snapshot_sweep.h"

#include <algorithm>

namespace fusion::server {
namespace {

// What each thread may always have to replay, for a byte of `snapshot_after_bytes`. That is about
// two seconds by default, which is too short to be worth more snapshots.
constexpr Nanos kLeastBudgetPerByte = 128;
// To load a kibibyte of groups, one thread reads for about this long, and then T threads share
// twice as much work. In that time they could have done T + 2 times as much, so a replay of that
// size doubles the time of a start.
constexpr Nanos kReadingPerKibibyte = 1700;
// Each snapshot of a lot is a copy of its group until it is written.
constexpr int64_t kSnapshotLotBytes = 32 << 20;

}  // namespace

void SnapshotSweep::Configure(uint64_t snapshot_after_bytes, int threads) {
  least_budget_ = kLeastBudgetPerByte * static_cast<int64_t>(snapshot_after_bytes) * threads;
  budget_per_kibibyte_ = kReadingPerKibibyte * (threads + 2);
}

Nanos SnapshotSweep::Excess() const {
  return context_.replay_cost -
         std::max(least_budget_.load(), context_.memory_bytes / 1024 * budget_per_kibibyte_);
}

void SnapshotSweep::RunIfDue() {
  if (Excess() <= 0 || running_.exchange(true)) return;
  context_.runtime->Post(Lane::kSnapshot, [this] { TakeLot(); });
}

void SnapshotSweep::TakeLot() {
  std::vector<GroupDirectory::Host> lot;
  if (context_.live && context_.database->Room().ok()) lot = NextLot();
  if (lot.empty()) {
    running_ = false;
    return;
  }
  unfinished_ = lot.size();
  for (const GroupDirectory::Host& host : lot) {
    host->TakeSnapshot([this] {
      // This puts the next lot behind the writing of this one.
      if (--unfinished_ == 0) context_.runtime->Post(Lane::kSnapshot, [this] { TakeLot(); });
    });
  }
}

std::vector<GroupDirectory::Host> SnapshotSweep::NextLot() {
  // A snapshot costs by the size of its group, so it is wasted on one that is less behind for its
  // size than the average.
  const double usual = static_cast<double>(context_.replay_cost) /
                       static_cast<double>(std::max<int64_t>(context_.memory_bytes, 1));
  std::vector<GroupDirectory::Host> lot;
  Nanos excess = Excess();
  int64_t bytes = 0;
  for (int64_t left = context_.groups; left > 0 && excess > 0 && bytes < kSnapshotLotBytes;
       --left) {
    std::vector<GroupDirectory::Host> next = directory_.List(last_name_, 1, nullptr);
    if (next.empty()) next = directory_.List("", 1, nullptr);
    if (next.empty()) break;
    const GroupHost& host = *next[0];
    last_name_ = host.name();
    const Nanos cost = host.replay_cost();
    const int64_t size = host.memory_bytes();
    // The 1 allows for rounding, where all are equally behind.
    if (cost == 0 || static_cast<double>(cost + 1) < usual * static_cast<double>(size)) continue;
    excess -= cost;
    bytes += size;
    lot.push_back(next[0]);
  }
  return lot;
}

}  // namespace fusion::server
