#include "server/engine/history_scheduler.h"

#include <utility>

namespace fusion::server {
namespace {

using When = HistoryWriter::When;

// With writes further apart, a timer would cost more than the rows that it saves.
constexpr Nanos kLongestBriskPause = core::kSecond / 10;
// Each group keeps room for this much.
constexpr size_t kMostGatheredBytes = 8 << 10;

}  // namespace

void HistoryScheduler::NoteApplied(const LogEntry& entry, int64_t queued_bytes) {
  if (!machine_.exists()) return;
  if (entry.bytes >= kBytesWorthALane) {
    return std::cmp_greater(queued_bytes, 2 * entry.bytes) ? CommitSoon() : Commit(When::kNow);
  }
  if (!ShouldGather(entry)) return Commit(When::kWithOthers);
  machine_.history().EndCommand();
  CommitInASecond();
}

bool HistoryScheduler::ShouldGather(const LogEntry& entry) {
  // The daemons of a cluster copy each other's rows, which must end at the same steps in all.
  if (context_.cluster != nullptr || !entry.command.has_ingest()) return false;
  const Nanos now = context_.runtime->SteadyTime();
  return now < std::exchange(brisk_until_, now + kLongestBriskPause) &&
         machine_.history().UncommittedBytes() < kMostGatheredBytes;
}

void HistoryScheduler::Commit(When when) {
  if (machine_.exists() && !machine_.history().Commit(when).ok()) CommitInASecond();
}

void HistoryScheduler::CommitInASecond() {
  if (std::exchange(timer_set_, true)) return;
  strand_.After(core::kSecond, [this] {
    timer_set_ = false;
    Commit(When::kWithOthers);
  });
}

void HistoryScheduler::CommitSoon() {
  if (!machine_.history().Commit(When::kSoon).ok()) return Commit(When::kNow);
  context_.runtime->Post(Lane::kSnapshot, [database = context_.database] {
    database->WriteDeferred().IgnoreError();  // It stays queued, and the next write tells.
  });
}

}  // namespace fusion::server
