#include "server/log/embedded_log.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/store/data_directory.h"
#include "server/store/keys.h"

namespace fusion::server {
namespace {

// How far reading may run ahead of applying at start-up.
constexpr int64_t kMostReplayBytes = 32 << 20;

// A write ends with the entry that passes this, so that its copies stay in the cache.
constexpr size_t kBytesPerLot = 64 << 10;

std::span<LogEntry> TakeLot(std::span<LogEntry>& entries) {
  size_t count = 0;
  for (size_t bytes = 0; count < entries.size() && bytes < kBytesPerLot; ++count) {
    bytes += entries[count].bytes;
  }
  return std::exchange(entries, entries.subspan(count)).first(count);
}

std::string EntryKey(absl::string_view group, uint64_t position) {
  return WithNumber(GroupKey(group), position);
}

}  // namespace

// Hands what is stored to the follower, which applies different groups at the same time.
class EmbeddedLog::Replay {
 public:
  explicit Replay(EmbeddedLog* log) : log_(*log) {}

  absl::Status Run() {
    Fail(log_.database_->Scan(Table::kSnapshots, "", "",
                              [&](auto /*key*/, auto bytes) { return Fail(HandSnapshot(bytes)); }));
    Fail(log_.database_->Scan(Table::kLog, "", "", [&](auto key, auto bytes) {
      return Fail(HandEntry(LastNumber(key), bytes));
    }));
    log_.runtime_->Await([&] { return unapplied_bytes_ == 0; });
    const std::lock_guard lock(mutex_);
    return failure_;
  }

 private:
  absl::Status HandSnapshot(absl::string_view bytes) {
    state::v1::Snapshot snapshot;
    if (!snapshot.ParseFromArray(bytes.data(), bytes.size())) {
      return absl::DataLossError("a snapshot is damaged");
    }
    const int64_t size = Admit(snapshot.position(), bytes.size());
    log_.follower_->Restore(std::move(snapshot), [this, size](const absl::Status& status) {
      Fail(status);
      unapplied_bytes_ -= size;
    });
    return absl::OkStatus();
  }

  absl::Status HandEntry(uint64_t position, absl::string_view bytes) {
    LogEntry entry{.position = position, .bytes = bytes.size()};
    if (!entry.command.ParseFromArray(bytes.data(), bytes.size())) {
      return absl::DataLossError(absl::StrCat("entry ", position, " of the log is damaged"));
    }
    FUSION_RETURN_IF_ERROR(CheckFormatVersion("an entry of the log", entry.command.version()));
    // A command that is refused now was refused the first time too.
    entry.done = [this, size = Admit(position, bytes.size())](const Outcome& outcome) {
      if (absl::IsDataLoss(outcome.status())) Fail(outcome.status());
      unapplied_bytes_ -= size;
    };
    log_.follower_->Deliver(std::move(entry));
    return absl::OkStatus();
  }

  int64_t Admit(uint64_t position, size_t bytes) {
    log_.last_position_ = std::max(log_.last_position_.load(), position);
    log_.runtime_->Await([&] { return unapplied_bytes_ < kMostReplayBytes; });
    const int64_t size = bytes + sizeof(LogEntry);
    unapplied_bytes_ += size;
    return size;
  }

  // Keeps the first error, and returns whether there has been none.
  bool Fail(const absl::Status& status) {
    const std::lock_guard lock(mutex_);
    failure_.Update(status);
    return failure_.ok();
  }

  EmbeddedLog& log_;
  std::atomic<int64_t> unapplied_bytes_ = 0;
  std::mutex mutex_;
  absl::Status failure_;
};

Change EmbeddedLog::RowOf(uint64_t position, const state::v1::Command& command) {
  return {Change::kPut, Table::kLog, EntryKey(command.group(), position),
          command.SerializeAsString()};
}

Change EmbeddedLog::RowOf(const state::v1::Snapshot& snapshot) {
  if (!snapshot.has_state()) return {Change::kErase, Table::kSnapshots, GroupKey(snapshot.group())};
  return {Change::kPut, Table::kSnapshots, GroupKey(snapshot.group()),
          snapshot.SerializeAsString()};
}

absl::Status EmbeddedLog::Start(LogFollower* follower) {
  follower_ = follower;
  return Replay(this).Run();
}

void EmbeddedLog::Append(state::v1::Command command, OnOutcome done) {
  LogEntry entry{++last_position_, command.ByteSizeLong(), std::move(command), std::move(done)};
  // It may not overtake an entry that went by the lane.
  if (!synced_ && entry.bytes < kBytesWorthALane && unapplied_ == 0) {
    if (Write({&entry, 1})) follower_->Deliver(std::move(entry));
    return;
  }
  ++unapplied_;
  entry.done = [this, done = std::move(entry.done)](Outcome outcome) mutable {
    --unapplied_;
    done(std::move(outcome));
  };
  const std::lock_guard lock(mutex_);
  unwritten_.push_back(std::move(entry));
  if (unwritten_.size() == 1) runtime_->Post(Lane::kSync, [this] { WriteWaiting(); });
}

bool EmbeddedLog::Write(std::span<LogEntry> entries) {
  std::vector<Change> rows;
  for (const LogEntry& entry : entries) rows.push_back(RowOf(entry.position, entry.command));
  const absl::Status written = database_->Write(rows);
  if (written.ok()) return true;
  for (LogEntry& entry : entries) entry.done(written);
  return false;
}

void EmbeddedLog::WriteWaiting() {
  std::vector<LogEntry> waiting;
  {
    const std::lock_guard lock(mutex_);
    waiting.swap(unwritten_);
  }
  std::vector<LogEntry> written;
  for (std::span<LogEntry> rest = waiting; !rest.empty();) {
    const std::span<LogEntry> lot = TakeLot(rest);
    if (Write(lot)) std::ranges::move(lot, std::back_inserter(written));
    // With no fsync to share, the groups can be at work while the next lot is written.
    if (!synced_ || rest.empty()) Deliver(std::exchange(written, {}));
  }
}

void EmbeddedLog::Deliver(std::vector<LogEntry> entries) {
  const absl::Status synced = synced_ ? database_->Sync() : absl::OkStatus();
  for (LogEntry& entry : entries) {
    if (!synced.ok()) {
      // It is in the log, so it must apply. It may not be on the disk, so it is not acknowledged.
      entry.done = [synced, done = std::move(entry.done)](const Outcome&) mutable { done(synced); };
    }
    follower_->Deliver(std::move(entry));
  }
}

absl::Status EmbeddedLog::SaveSnapshot(const state::v1::Snapshot& snapshot) {
  const std::string& group = snapshot.group();
  const Change changes[] = {RowOf(snapshot),
                            {Change::kEraseUpTo, Table::kLog, EntryKey(group, 0),
                             EntryKey(group, snapshot.position() + 1)}};
  return database_->Write(changes);
}

}  // namespace fusion::server
