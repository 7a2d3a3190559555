#include "server/store/database.h"

#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/checkpoint.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <deque>
#include <mutex>
#include <shared_mutex>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

constexpr uint64_t kMebibyte = 1 << 20;
// A larger history would make the start slow. Its blocks are still checked as they are read.
constexpr uint64_t kLargestHistoryVerified = 1024 * kMebibyte;
constexpr size_t kMostDeferredBytes = 4 * kMebibyte;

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

rocksdb::DBOptions DatabaseOptions() {
  rocksdb::DBOptions options;
  // The default would drop acknowledged writes behind a damaged one without a word.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.max_total_wal_size = 256 * kMebibyte;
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
std::vector<rocksdb::ColumnFamilyDescriptor> TableDescriptors() {
  rocksdb::BlockBasedTableOptions blocks;
  blocks.block_cache = rocksdb::NewLRUCache(16 * kMebibyte);
  blocks.block_size = 16 << 10;
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(blocks));
  options.write_buffer_size = 32 * kMebibyte;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  // Nearly all of the data is doubles, which do not compress.
  options.compression = rocksdb::kNoCompression;
  return {{rocksdb::kDefaultColumnFamilyName, options}, {"log", options}, {"history", options}};
}

}  // namespace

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
    rocksdb::DB* opened = nullptr;
    const rocksdb::Status status =
        read_only
            ? rocksdb::DB::OpenForReadOnly(options, folder, TableDescriptors(), &tables, &opened)
            : rocksdb::DB::Open(options, folder, TableDescriptors(), &tables, &opened);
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

  absl::Status Scan(Table table, absl::string_view from, absl::string_view to, bool backwards,
                    Visitor visit) const {
    const std::shared_lock lock(reopening);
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

  const std::filesystem::path folder;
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

absl::Status Database::Verify(const std::filesystem::path& folder) {
  Rocks rocks(folder);
  FUSION_RETURN_IF_ERROR(rocks.Open(DatabaseOptions(), /*read_only=*/true));
  uint64_t history_bytes = 0;
  rocks.db->GetIntProperty(rocks.Handle(Table::kHistory),
                           rocksdb::DB::Properties::kLiveSstFilesSize, &history_bytes);
  if (history_bytes <= kLargestHistoryVerified) return FromRocks(rocks.db->VerifyChecksum());
  const auto read_all = [](absl::string_view, absl::string_view) { return true; };
  FUSION_RETURN_IF_ERROR(rocks.Scan(Table::kSnapshots, "", "", false, read_all));
  return rocks.Scan(Table::kLog, "", "", false, read_all);
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::filesystem::path& folder) {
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
  const std::lock_guard lock(rocks_->deferring);
  if (rocks_->deferred_bytes >= kMostDeferredBytes || !Health().ok()) return false;
  rocks_->deferred_bytes += BytesOf(changes);
  std::ranges::move(changes, std::back_inserter(rocks_->deferred));
  changes.clear();
  return true;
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
  return rocks_->failure->Note(rocks_->db->SyncWAL());
}

absl::Status Database::Flush() {
  FUSION_RETURN_IF_ERROR(WriteDeferred());
  const std::shared_lock open(rocks_->reopening);
  FUSION_RETURN_IF_ERROR(Health());
  return rocks_->failure->Note(rocks_->db->Flush({}, rocks_->tables));
}

absl::Status Database::Scan(Table table, absl::string_view from, absl::string_view to,
                            Visitor visit) const {
  WriteDeferred().IgnoreError();  // Reads go on when the disk fails.
  return rocks_->Scan(table, from, to, /*backwards=*/false, visit);
}

absl::Status Database::ScanBackwards(Table table, absl::string_view from, absl::string_view to,
                                     Visitor visit) const {
  WriteDeferred().IgnoreError();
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
  rocks_->Close();
  absl::Status reopened = rocks_->Open(DatabaseOptions(), /*read_only=*/false);
  if (reopened.ok()) {
    rocks_->failure->Clear();
  } else {
    rocks_->Open(DatabaseOptions(), /*read_only=*/true).IgnoreError();
  }
  return reopened;
}

absl::Status Database::CopyTo(const std::filesystem::path& folder) {
  FUSION_RETURN_IF_ERROR(WriteDeferred());
  const std::shared_lock open(rocks_->reopening);
  FUSION_RETURN_IF_ERROR(Health());
  rocksdb::Checkpoint* created = nullptr;
  FUSION_RETURN_IF_ERROR(FromRocks(rocksdb::Checkpoint::Create(rocks_->db.get(), &created)));
  return FromRocks(std::unique_ptr<rocksdb::Checkpoint>(created)->CreateCheckpoint(folder));
}

}  // namespace fusion::server
