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

template <typename Unwritten>
std::span<Unwritten> TakeLot(std::span<Unwritten>& all) {
  size_t count = 0;
  for (size_t bytes = 0; count < all.size() && bytes < kBytesPerLot; ++count) {
    bytes += all[count].entry.bytes;
  }
  return std::exchange(all, all.subspan(count)).first(count);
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
  const size_t bytes = command.ByteSizeLong();
  const uint64_t position = ++last_position_;
  std::optional<Change> row;
  if (bytes < kBytesWorthALane) {
    row = {Change::kPut, Table::kLog, EntryKey(command.group(), position),
           std::string(bytes, '\0')};
    command.SerializeWithCachedSizesToArray(reinterpret_cast<uint8_t*>(row->operand.data()));
  }
  // It may not overtake an entry that went by the lane. Many are written there for less.
  if (!synced_ && row && unapplied_ == 0 && !runtime_->Crowded()) {
    if (const absl::Status written = database_->Write(*row); !written.ok()) return done(written);
    return follower_->Deliver({position, bytes, std::move(command), std::move(done)});
  }
  if (!synced_) {
    ++unapplied_;
    done = [this, done = std::move(done)](Outcome outcome) mutable {
      --unapplied_;
      done(std::move(outcome));
    };
  }
  std::unique_lock lock(mutex_);
  unwritten_.push_back({{position, bytes, std::move(command), std::move(done)}, std::move(row)});
  if (unwritten_.size() > 1) return;
  lock.unlock();
  runtime_->PostBehindCrowd(Lane::kSync, [this] { WriteWaiting(); });
}

bool EmbeddedLog::Write(std::span<Unwritten> lot) {
  std::vector<Change> rows;
  rows.reserve(lot.size());
  for (auto& [entry, row] : lot) {
    rows.push_back(row ? *std::move(row) : RowOf(entry.position, entry.command));
  }
  const absl::Status written = database_->Write(rows);
  if (written.ok()) return true;
  for (Unwritten& refused : lot) refused.entry.done(written);
  return false;
}

void EmbeddedLog::WriteWaiting() {
  std::vector<Unwritten> waiting;
  {
    const std::lock_guard lock(mutex_);
    waiting.reserve(unwritten_.size());  // As many are likely to come again.
    waiting.swap(unwritten_);
  }
  std::vector<LogEntry*> written;
  for (std::span<Unwritten> rest = waiting; !rest.empty();) {
    const std::span<Unwritten> lot = TakeLot(rest);
    if (Write(lot)) {
      for (Unwritten& one : lot) written.push_back(&one.entry);
    }
    // With no fsync to share, the groups can be at work while the next lot is written.
    if (!synced_ || rest.empty()) Deliver(std::exchange(written, {}));
  }
}

void EmbeddedLog::Deliver(const std::vector<LogEntry*>& entries) {
  const absl::Status synced = synced_ ? database_->Sync() : absl::OkStatus();
  runtime_->Together([&] {
    for (LogEntry* entry : entries) {
      if (!synced.ok()) {
        // It is in the log, so it must apply. It may not be on the disk, so it is not acknowledged.
        entry->done = [synced, done = std::move(entry->done)](const Outcome&) mutable {
          done(synced);
        };
      }
      follower_->Deliver(std::move(*entry));
    }
  });
}

absl::Status EmbeddedLog::SaveSnapshot(const state::v1::Snapshot& snapshot) {
  const std::string& group = snapshot.group();
  const Change changes[] = {RowOf(snapshot),
                            {Change::kEraseUpTo, Table::kLog, EntryKey(group, 0),
                             EntryKey(group, snapshot.position() + 1)}};
  return database_->Write(changes);
}

}  // namespace fusion::server
