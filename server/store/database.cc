#include "server/store/database.h"

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/file_system.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/checkpoint.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <deque>
#include <mutex>
#include <set>
#include <shared_mutex>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/store/disk_reserve.h"
#include "server/store/sync_mark.h"

namespace fusion::server {
namespace {

constexpr uint64_t kMebibyte = 1 << 20;
// A larger history would make the start slow. Its blocks are still checked as they are read.
constexpr uint64_t kLargestHistoryVerified = 1024 * kMebibyte;
constexpr size_t kMostDeferredBytes = 4 * kMebibyte;

struct KeyRange {
  std::string from;
  std::string to;
};

size_t BytesOf(std::span<const Change> changes) {
  size_t bytes = 0;
  for (const Change& change : changes) bytes += change.key.size() + change.operand.size() + 16;
  return bytes;
}

rocksdb::Slice ToSlice(absl::string_view text) { return {text.data(), text.size()}; }
absl::string_view ToView(const rocksdb::Slice& slice) { return {slice.data(), slice.size()}; }

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  return absl::UnavailableError(status.ToString());
}

// RocksDB's own log file would abort the process once the disk is full. What matters in it reaches
// the operator as a status anyway.
class DebugLogger final : public rocksdb::Logger {
 public:
  DebugLogger() : Logger(rocksdb::WARN_LEVEL) {}

  using Logger::Logv;
  void LogHeader(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(const char* format, va_list arguments) override {
    char line[512];
    std::vsnprintf(line, sizeof(line), format, arguments);
    spdlog::debug("RocksDB: {}", line);
  }
};

class PutFinder final : public rocksdb::WriteBatch::Handler {
 public:
  PutFinder(Table table, Database::Visitor visit) : table_(table), visit_(visit) {}

  // The tables were made in their order, which gave them their numbers.
  rocksdb::Status PutCF(uint32_t table, const rocksdb::Slice& key,
                        const rocksdb::Slice& value) override {
    if (table == static_cast<uint32_t>(table_)) visit_(ToView(key), ToView(value));
    return {};
  }
  rocksdb::Status DeleteCF(uint32_t /*table*/, const rocksdb::Slice& /*key*/) override {
    return {};
  }
  rocksdb::Status DeleteRangeCF(uint32_t /*table*/, const rocksdb::Slice& /*begin_key*/,
                                const rocksdb::Slice& /*end_key*/) override {
    return {};
  }

 private:
  const Table table_;
  const Database::Visitor visit_;
};

// RocksDB cannot cancel a checkpoint, but gives one up if a file cannot be opened for copying.
class CancellableFiles final : public rocksdb::FileSystemWrapper {
 public:
  CancellableFiles() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "CancellableFiles"; }
  rocksdb::IOStatus NewSequentialFile(const std::string& f, const rocksdb::FileOptions& file_opts,
                                      std::unique_ptr<rocksdb::FSSequentialFile>* r,
                                      rocksdb::IODebugContext* dbg) override {
    if (cancel != nullptr && *cancel) return rocksdb::IOStatus::IOError("cancelled");
    return target()->NewSequentialFile(f, file_opts, r, dbg);
  }

  // Set while this thread makes a checkpoint.
  static inline thread_local const std::atomic<bool>* cancel = nullptr;
};

rocksdb::DBOptions DatabaseOptions() {
  static rocksdb::Env* const environment =
      rocksdb::NewCompositeEnv(std::make_shared<CancellableFiles>()).release();
  rocksdb::DBOptions options;
  options.env = environment;
  // The default would drop acknowledged writes behind a damaged one without a word.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.max_open_files = 512;
  options.allow_fallocate = false;
  options.max_bgerror_resume_count = 0;
  options.info_log = std::make_shared<DebugLogger>();
  options.stats_dump_period_sec = 0;
  // A backup should not tell which machine wrote it.
  options.db_host_id = "";
  options.enable_write_thread_adaptive_yield = false;
  return options;
}

// In the order of Table.
std::vector<rocksdb::ColumnFamilyDescriptor> TableDescriptors(uint64_t unit) {
  rocksdb::BlockBasedTableOptions blocks;
  blocks.block_cache = rocksdb::NewLRUCache(16 * kMebibyte);
  blocks.block_size = 16 << 10;
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(blocks));
  options.write_buffer_size = unit;
  options.target_file_size_base = 2 * unit;
  options.max_bytes_for_level_base = 8 * unit;
  options.max_compaction_bytes = 24 * unit;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  // Nearly all of the data is doubles, which do not compress.
  options.compression = rocksdb::kNoCompression;
  return {{rocksdb::kDefaultColumnFamilyName, options}, {"log", options}, {"history", options}};
}

}  // namespace

// RocksDB's buffers and files are multiples of this unit. On a small disk it is smaller, so that a
// flush or a compaction still fits into the reserve.
struct DiskScale {
  explicit DiskScale(const std::filesystem::path& folder) {
    std::error_code unknown;  // It then reads as the largest number.
    const uint64_t capacity = std::filesystem::space(folder, unknown).capacity;
    if (capacity == 0) return;
    unit = std::clamp(capacity / 256, kMebibyte / 4, unit);
    reserve = std::min(32 * unit, capacity / 4);
  }

  uint64_t unit = 32 * kMebibyte;
  uint64_t reserve = 32 * unit;
};

// Remembers that the disk has failed, in a write or in the background.
class DiskFailure final : public rocksdb::EventListener {
 public:
  absl::Status Note(const rocksdb::Status& status) {
    if (status.ok()) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    failed_ = true;
    cause_ = absl::UnavailableError(
        absl::StrCat("the data directory cannot be written: ", status.ToString()));
    return cause_;
  }

  absl::Status Get() const {
    if (!failed_) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    return cause_;
  }

  void Clear() { failed_ = false; }

  void OnBackgroundError(rocksdb::BackgroundErrorReason /*reason*/,
                         rocksdb::Status* error) override {
    Note(*error).IgnoreError();
  }

  // That is left to Database::Resume.
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* automatic) override {
    *automatic = false;
  }

 private:
  mutable std::mutex mutex_;
  std::atomic<bool> failed_ = false;
  absl::Status cause_;
};

struct Database::Rocks {
  explicit Rocks(std::filesystem::path folder) : folder(std::move(folder)) {}
  ~Rocks() { Close(); }

  absl::Status Open(rocksdb::DBOptions options, bool read_only) {
    options.listeners.push_back(failure);
    options.max_total_wal_size = 8 * scale.unit;
    rocksdb::DB* opened = nullptr;
    const rocksdb::Status status =
        read_only
            ? rocksdb::DB::OpenForReadOnly(options, folder, TableDescriptors(scale.unit), &tables,
                                           &opened)
            : rocksdb::DB::Open(options, folder, TableDescriptors(scale.unit), &tables, &opened);
    db.reset(opened);
    return FromRocks(status);
  }

  void Close() {
    for (rocksdb::ColumnFamilyHandle* table : tables) db->DestroyColumnFamilyHandle(table);
    tables.clear();
    db.reset();
  }

  // Opening turns the write-ahead log into tables.
  bool HasRoomToReopen() const {
    std::error_code error;
    uintmax_t needed = kMebibyte;
    for (std::filesystem::directory_iterator file(folder, error), end; !error && file != end;
         file.increment(error)) {
      if (file->path().extension() == ".log") needed += file->file_size(error);
    }
    return !error && std::filesystem::space(folder, error).available >= needed && !error;
  }

  rocksdb::ColumnFamilyHandle* Handle(Table table) const { return tables[static_cast<int>(table)]; }

  absl::StatusOr<rocksdb::WriteBatch> BatchOf(std::span<const Change> changes) const {
    rocksdb::WriteBatch batch(BytesOf(changes) + 16);
    for (const Change& change : changes) {
      rocksdb::ColumnFamilyHandle* table = Handle(change.table);
      FUSION_RETURN_IF_ERROR(FromRocks(
          change.kind == Change::kPut     ? batch.Put(table, change.key, change.operand)
          : change.kind == Change::kErase ? batch.Delete(table, change.key)
                                          : batch.DeleteRange(table, change.key, change.operand)));
    }
    return batch;
  }

  // These two need `writing`.
  absl::Status Write(rocksdb::WriteBatch& batch) {
    FUSION_RETURN_IF_ERROR(failure->Get());
    return failure->Note(db->Write({}, &batch));
  }

  absl::Status WriteDeferred() {
    while (deferred_bytes > 0) {
      FUSION_RETURN_IF_ERROR(failure->Get());
      std::unique_lock lock(deferring);
      // It stays first in the queue until it is written, and others are only added behind it.
      const std::span<const Change> oldest(&deferred.front(), 1);
      lock.unlock();
      FUSION_ASSIGN_OR_RETURN(rocksdb::WriteBatch batch, BatchOf(oldest));
      FUSION_RETURN_IF_ERROR(Write(batch));
      lock.lock();
      deferred_bytes -= BytesOf(oldest);
      deferred.pop_front();
    }
    return absl::OkStatus();
  }

  // What waits to be put into that range, in the order of a scan, because the disk has failed. It
  // needs `reopening`, which also keeps the result valid.
  std::vector<const Change*> Unwritten(Table table, absl::string_view from, absl::string_view to,
                                       bool backwards) {
    std::vector<const Change*> puts;
    if (deferred_bytes == 0) return puts;
    const std::lock_guard alone(writing);
    if (WriteDeferred().ok()) return puts;
    const std::lock_guard lock(deferring);
    for (const Change& change : deferred) {
      if (change.kind == Change::kPut && change.table == table && change.key >= from &&
          (to.empty() || change.key < to)) {
        puts.push_back(&change);
      }
    }
    // Of those with one key, the newest counts.
    std::ranges::reverse(puts);
    std::ranges::stable_sort(puts, [&](const Change* a, const Change* b) {
      return backwards ? b->key < a->key : a->key < b->key;
    });
    const auto same_key = [](const Change* a, const Change* b) { return a->key == b->key; };
    puts.erase(std::unique(puts.begin(), puts.end(), same_key), puts.end());
    return puts;
  }

  absl::Status Scan(Table table, absl::string_view from, absl::string_view to, bool backwards,
                    Visitor visit) {
    const std::shared_lock lock(reopening);
    const std::vector<const Change*> unwritten = Unwritten(table, from, to, backwards);
    auto next = unwritten.begin();
    bool going = true;
    FUSION_RETURN_IF_ERROR(ScanWritten(
        table, from, to, backwards, [&](absl::string_view key, absl::string_view value) {
          for (; next != unwritten.end() && (backwards ? (*next)->key >= key : (*next)->key <= key);
               ++next) {
            going = visit((*next)->key, (*next)->operand);
            if (!going) return false;
            if ((*next)->key != key) continue;
            ++next;
            return true;
          }
          going = visit(key, value);
          return going;
        }));
    for (; going && next != unwritten.end(); ++next) going = visit((*next)->key, (*next)->operand);
    return absl::OkStatus();
  }

  // This and the rest need `reopening`.
  absl::Status ScanWritten(Table table, absl::string_view from, absl::string_view to,
                           bool backwards, Visitor visit) const {
    if (db == nullptr) return failure->Get();
    const rocksdb::Slice lower = ToSlice(from);
    const rocksdb::Slice upper = ToSlice(to);
    rocksdb::ReadOptions options;
    options.iterate_lower_bound = &lower;
    if (!to.empty()) options.iterate_upper_bound = &upper;
    const std::unique_ptr<rocksdb::Iterator> cursor(db->NewIterator(options, Handle(table)));
    backwards ? cursor->SeekToLast() : cursor->Seek(lower);
    while (cursor->Valid() && visit(ToView(cursor->key()), ToView(cursor->value()))) {
      backwards ? cursor->Prev() : cursor->Next();
    }
    return FromRocks(cursor->status());
  }

  absl::StatusOr<LogPlace> EndOfLog() {
    const std::lock_guard between_writes(writing);
    std::unique_ptr<rocksdb::LogFile> log;
    rocksdb::Status found = db->GetCurrentWalFile(&log);
    // A flush may just have replaced the file. The next one stays until it has been written to.
    if (!found.ok()) found = db->GetCurrentWalFile(&log);
    FUSION_RETURN_IF_ERROR(failure->Note(found));
    return LogPlace{log->LogNumber(), log->SizeFileBytes()};
  }

  uint64_t BytesOnDisk(Table table, const KeyRange& keys) const {
    const rocksdb::Range range(keys.from, keys.to);
    uint64_t bytes = 0;
    db->GetApproximateSizes(Handle(table), &range, 1, &bytes).PermitUncheckedError();
    return bytes;
  }

  // Finds the keys with `prefix` before the first that has a value. Files of the history that hold
  // nothing else are deleted at once, which needs no room.
  absl::StatusOr<KeyRange> DropErased(Table table, const std::string& prefix) {
    const std::lock_guard alone(writing);
    KeyRange erased = {prefix, prefix + '\xff'};
    const std::string end = erased.to;
    FUSION_RETURN_IF_ERROR(ScanWritten(table, prefix, end, false, [&](auto key, auto /*value*/) {
      erased.to = std::string(key);
      return false;
    }));
    if (table != Table::kHistory || BytesOnDisk(table, erased) < scale.unit) return erased;
    // One of those files may be the only one to say that keys in another were erased.
    const Change again = {Change::kEraseUpTo, table, erased.from, erased.to};
    FUSION_ASSIGN_OR_RETURN(rocksdb::WriteBatch batch, BatchOf({&again, 1}));
    FUSION_RETURN_IF_ERROR(Write(batch));
    FUSION_RETURN_IF_ERROR(failure->Note(db->SyncWAL()));
    const rocksdb::Slice from = erased.from;
    const rocksdb::Slice to = erased.to;
    FUSION_RETURN_IF_ERROR(FromRocks(
        rocksdb::DeleteFilesInRange(db.get(), Handle(table), &from, &to, /*include_end=*/false)));
    return erased;
  }

  absl::Status Reclaim(Table table, const std::set<std::string>& prefixes) {
    std::vector<KeyRange> ranges;
    for (const std::string& prefix : prefixes) {
      FUSION_ASSIGN_OR_RETURN(KeyRange erased, DropErased(table, prefix));
      if (erased.from == erased.to) continue;
      // Neighbours share files, which should be written anew only once.
      if (!ranges.empty() && BytesOnDisk(table, {ranges.back().to, erased.from}) < 2 * scale.unit) {
        ranges.back().to = std::move(erased.to);
      } else {
        ranges.push_back(std::move(erased));
      }
    }
    rocksdb::CompactRangeOptions options;
    options.exclusive_manual_compaction = false;
    options.allow_write_stall = true;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    for (const KeyRange& range : ranges) {
      const rocksdb::Slice from = range.from;
      const rocksdb::Slice to = range.to;
      FUSION_RETURN_IF_ERROR(FromRocks(db->CompactRange(options, Handle(table), &from, &to)));
    }
    return absl::OkStatus();
  }

  const std::filesystem::path folder;
  const DiskScale scale{folder};
  DiskReserve reserve{folder, scale.reserve};
  SyncMark mark{folder};
  std::mutex asking;
  // At most one for each group that there is, or was since the last Reclaim.
  std::set<std::string> to_reclaim;
  std::atomic<bool> reclaiming = false;
  bool reclaim_failed = false;
  // Held alone while `db` is replaced. It is null if even reading has become impossible.
  mutable std::shared_mutex reopening;
  // RocksDB aborts on a write that was already under way when another failed.
  std::mutex writing;
  std::mutex deferring;
  std::deque<Change> deferred;
  std::atomic<size_t> deferred_bytes = 0;
  std::shared_ptr<DiskFailure> failure = std::make_shared<DiskFailure>();
  std::unique_ptr<rocksdb::DB> db;
  std::vector<rocksdb::ColumnFamilyHandle*> tables;
};

Database::Database(std::unique_ptr<Rocks> rocks) : rocks_(std::move(rocks)) {}
Database::~Database() = default;

absl::Status Database::Create(const std::filesystem::path& folder) {
  rocksdb::DBOptions options = DatabaseOptions();
  options.create_if_missing = true;
  options.create_missing_column_families = true;
  return Rocks(folder).Open(options, /*read_only=*/false);
}

void Database::VisitPuts(absl::string_view batch, Table table, Visitor visit) {
  PutFinder finder(table, visit);
  rocksdb::WriteBatch(std::string(batch)).Iterate(&finder).PermitUncheckedError();
}

absl::Status Database::Verify(const std::filesystem::path& folder, Extent extent) {
  rocksdb::DBOptions options = DatabaseOptions();
  // This mode also refuses a table whose files hold writes from after the flaw.
  if (extent == Extent::kUpToFlaw) {
    options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  }
  Rocks rocks(folder);
  FUSION_RETURN_IF_ERROR(rocks.Open(options, /*read_only=*/true));
  uint64_t history_bytes = 0;
  rocks.db->GetIntProperty(rocks.Handle(Table::kHistory),
                           rocksdb::DB::Properties::kLiveSstFilesSize, &history_bytes);
  if (history_bytes <= kLargestHistoryVerified) return FromRocks(rocks.db->VerifyChecksum());
  const auto read_all = [](absl::string_view, absl::string_view) { return true; };
  FUSION_RETURN_IF_ERROR(rocks.Scan(Table::kSnapshots, "", "", false, read_all));
  return rocks.Scan(Table::kLog, "", "", false, read_all);
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::filesystem::path& folder) {
  // Whoever opens it now may acknowledge without a Sync.
  SyncMark::Remove(folder);
  auto rocks = std::make_unique<Rocks>(folder);
  FUSION_RETURN_IF_ERROR(rocks->Open(DatabaseOptions(), /*read_only=*/false));
  return std::unique_ptr<Database>(new Database(std::move(rocks)));
}

absl::Status Database::Write(std::span<const Change> changes) {
  const std::shared_lock open(rocks_->reopening);
  FUSION_RETURN_IF_ERROR(Health());
  FUSION_ASSIGN_OR_RETURN(rocksdb::WriteBatch batch, rocks_->BatchOf(changes));
  const std::lock_guard alone(rocks_->writing);
  FUSION_RETURN_IF_ERROR(rocks_->WriteDeferred());
  return rocks_->Write(batch);
}

bool Database::Defer(std::vector<Change>& changes) {
  if (rocks_->deferred_bytes >= kMostDeferredBytes || !Health().ok()) return false;
  DeferRefused(changes);
  return true;
}

void Database::DeferRefused(std::vector<Change>& changes) {
  const std::lock_guard lock(rocks_->deferring);
  rocks_->deferred_bytes += BytesOf(changes);
  std::ranges::move(changes, std::back_inserter(rocks_->deferred));
  changes.clear();
}

absl::Status Database::WriteDeferred() const {
  if (rocks_->deferred_bytes == 0) return absl::OkStatus();
  const std::shared_lock open(rocks_->reopening);
  const std::lock_guard alone(rocks_->writing);
  return rocks_->WriteDeferred();
}

absl::Status Database::Sync() {
  const std::shared_lock open(rocks_->reopening);
  // Once an fsync has failed, a later one that succeeds says nothing of the writes before it.
  FUSION_RETURN_IF_ERROR(Health());
  FUSION_ASSIGN_OR_RETURN(const LogPlace end, rocks_->EndOfLog());
  FUSION_RETURN_IF_ERROR(rocks_->failure->Note(rocks_->db->SyncWAL()));
  rocks_->mark.Advance(end);
  return absl::OkStatus();
}

absl::Status Database::Flush() {
  FUSION_RETURN_IF_ERROR(WriteDeferred());
  const std::shared_lock open(rocks_->reopening);
  FUSION_RETURN_IF_ERROR(Health());
  return rocks_->failure->Note(rocks_->db->Flush({}, rocks_->tables));
}

absl::Status Database::Scan(Table table, absl::string_view from, absl::string_view to,
                            Visitor visit) const {
  return rocks_->Scan(table, from, to, /*backwards=*/false, visit);
}

absl::Status Database::ScanBackwards(Table table, absl::string_view from, absl::string_view to,
                                     Visitor visit) const {
  return rocks_->Scan(table, from, to, /*backwards=*/true, visit);
}

absl::StatusOr<bool> Database::IsEmpty(Table table) const {
  bool empty = true;
  const absl::Status status = Scan(table, "", "", [&](auto /*key*/, auto /*value*/) {
    empty = false;
    return false;
  });
  if (!status.ok()) return status;
  return empty;
}

absl::Status Database::Health() const { return rocks_->failure->Get(); }

// DB::Resume goes on using a log file that has failed, if there was nothing to flush.
absl::Status Database::Resume() {
  if (!rocks_->HasRoomToReopen()) return Health();
  const std::lock_guard alone(rocks_->reopening);
  if (Health().ok()) return absl::OkStatus();
  rocks_->Close();
  absl::Status reopened = rocks_->Open(DatabaseOptions(), /*read_only=*/false);
  if (reopened.ok()) {
    rocks_->failure->Clear();
  } else {
    rocks_->Open(DatabaseOptions(), /*read_only=*/true).IgnoreError();
  }
  return reopened;
}

absl::Status Database::ResumeToFree() {
  if (!Health().ok() || rocks_->reserve.DiskIsFull()) rocks_->reserve.Spend();
  return Health().ok() ? absl::OkStatus() : Resume();
}

absl::Status Database::Room() const {
  FUSION_RETURN_IF_ERROR(Health());
  if (!rocks_->reserve.spent()) return absl::OkStatus();
  return absl::UnavailableError(
      "the data directory cannot be written: No space left but its reserve; free some, delete a "
      "group, or lower history.retention");
}

void Database::Tend() {
  rocks_->mark.Persist();
  if (!rocks_->reclaiming) rocks_->reserve.Keep();
}

void Database::AskToReclaim(std::string prefix) {
  const std::lock_guard lock(rocks_->asking);
  rocks_->to_reclaim.insert(std::move(prefix));
}

bool Database::HasToReclaim() const {
  const std::lock_guard lock(rocks_->asking);
  return !rocks_->to_reclaim.empty();
}

absl::Status Database::Reclaim() {
  std::unique_lock asking(rocks_->asking);
  std::set<std::string> prefixes = std::exchange(rocks_->to_reclaim, {});
  asking.unlock();
  if (prefixes.empty()) return absl::OkStatus();
  rocks_->reclaiming = true;
  if (rocks_->reclaim_failed) rocks_->reserve.Spend();
  absl::Status status = ResumeToFree();
  // That lets the write-ahead log go.
  if (status.ok()) status = Flush();
  for (const Table table : {Table::kHistory, Table::kLog, Table::kSnapshots}) {
    const std::shared_lock open(rocks_->reopening);
    status.Update(Health());
    if (status.ok()) status = rocks_->Reclaim(table, prefixes);
  }
  rocks_->reclaim_failed = !status.ok();
  rocks_->reclaiming = false;
  asking.lock();
  if (!status.ok()) rocks_->to_reclaim.merge(prefixes);
  return status;
}

absl::Status Database::CopyTo(const std::filesystem::path& folder,
                              const std::atomic<bool>& cancel) {
  FUSION_RETURN_IF_ERROR(WriteDeferred());
  const std::shared_lock open(rocks_->reopening);
  FUSION_RETURN_IF_ERROR(Health());
  rocksdb::Checkpoint* created = nullptr;
  FUSION_RETURN_IF_ERROR(FromRocks(rocksdb::Checkpoint::Create(rocks_->db.get(), &created)));
  CancellableFiles::cancel = &cancel;
  const absl::Status copied =
      FromRocks(std::unique_ptr<rocksdb::Checkpoint>(created)->CreateCheckpoint(folder));
  CancellableFiles::cancel = nullptr;
  return cancel ? absl::CancelledError("it was cancelled") : copied;
}

}  // namespace fusion::server
