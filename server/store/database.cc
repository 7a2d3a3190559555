#include "server/store/database.h"

#include <rocksdb/utilities/checkpoint.h>

#include <utility>

#include "core/model/errors.h"
#include "server/store/compaction.h"
#include "server/store/deferred_changes.h"
#include "server/store/rocks.h"

namespace fusion::server {
namespace {

// A larger history would make the start slow. Its blocks are still checked as they are read.
constexpr uint64_t kLargestHistoryVerified = 1024 * kMebibyte;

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

}  // namespace

Database::Database(const std::filesystem::path& folder)
    : rocks_(std::make_unique<Rocks>(folder)),
      deferred_(std::make_unique<DeferredChanges>(rocks_.get())),
      reserve_(folder, rocks_->scale().reserve),
      mark_(folder) {}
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
  rocks.db().GetIntProperty(rocks.Handle(Table::kHistory),
                            rocksdb::DB::Properties::kLiveSstFilesSize, &history_bytes);
  if (history_bytes <= kLargestHistoryVerified) return FromRocks(rocks.db().VerifyChecksum());
  const auto read_all = [](absl::string_view, absl::string_view) { return true; };
  FUSION_RETURN_IF_ERROR(rocks.Scan(Table::kSnapshots, "", "", false, read_all));
  return rocks.Scan(Table::kLog, "", "", false, read_all);
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::filesystem::path& folder) {
  // Whoever opens it now may acknowledge without a Sync.
  SyncMark::Remove(folder);
  std::unique_ptr<Database> database(new Database(folder));
  FUSION_RETURN_IF_ERROR(database->rocks_->Open(DatabaseOptions(), /*read_only=*/false));
  return database;
}

absl::Status Database::Write(std::span<const Change> changes) {
  const std::shared_lock open(rocks_->reopening());
  FUSION_RETURN_IF_ERROR(Health());
  FUSION_ASSIGN_OR_RETURN(rocksdb::WriteBatch batch, rocks_->BatchOf(changes));
  const std::lock_guard alone(rocks_->writing());
  FUSION_RETURN_IF_ERROR(deferred_->Write());
  return rocks_->Write(batch);
}

bool Database::Defer(std::vector<Change>& changes, size_t most_bytes) {
  if (deferred_->bytes() >= most_bytes || !Health().ok()) return false;
  DeferRefused(changes);
  return true;
}

void Database::DeferRefused(std::vector<Change>& changes) { deferred_->Add(changes); }

absl::Status Database::WriteDeferred() const {
  if (deferred_->bytes() == 0) return absl::OkStatus();
  const std::shared_lock open(rocks_->reopening());
  const std::lock_guard alone(rocks_->writing());
  return deferred_->Write();
}

absl::Status Database::Sync() {
  const std::shared_lock open(rocks_->reopening());
  // Once an fsync has failed, a later one that succeeds says nothing of the writes before it.
  FUSION_RETURN_IF_ERROR(Health());
  FUSION_ASSIGN_OR_RETURN(const LogPlace end, rocks_->EndOfLog());
  FUSION_RETURN_IF_ERROR(rocks_->failure().Note(rocks_->db().SyncWAL()));
  mark_.Advance(end);
  return absl::OkStatus();
}

absl::Status Database::Flush() {
  FUSION_RETURN_IF_ERROR(WriteDeferred());
  const std::shared_lock open(rocks_->reopening());
  FUSION_RETURN_IF_ERROR(Health());
  return rocks_->failure().Note(rocks_->db().Flush({}, rocks_->tables()));
}

absl::Status Database::Scan(Table table, absl::string_view from, absl::string_view to,
                            Visitor visit) const {
  return deferred_->Scan(table, from, to, /*backwards=*/false, visit);
}

absl::Status Database::ScanBackwards(Table table, absl::string_view from, absl::string_view to,
                                     Visitor visit) const {
  return deferred_->Scan(table, from, to, /*backwards=*/true, visit);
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

absl::Status Database::Health() const { return rocks_->failure().Get(); }

// DB::Resume goes on using a log file that has failed, if there was nothing to flush.
absl::Status Database::Resume() {
  if (!rocks_->HasRoomToReopen()) return Health();
  const std::lock_guard alone(rocks_->reopening());
  if (Health().ok()) return absl::OkStatus();
  rocks_->Close();
  absl::Status reopened = rocks_->Open(DatabaseOptions(), /*read_only=*/false);
  if (reopened.ok()) {
    rocks_->failure().Clear();
  } else {
    rocks_->Open(DatabaseOptions(), /*read_only=*/true).IgnoreError();
  }
  return reopened;
}

absl::Status Database::ResumeToFree() {
  if (!Health().ok() || reserve_.DiskIsFull()) reserve_.Spend();
  return Health().ok() ? absl::OkStatus() : Resume();
}

absl::Status Database::Room() const {
  FUSION_RETURN_IF_ERROR(Health());
  if (!reserve_.spent()) return absl::OkStatus();
  return absl::UnavailableError(
      "the data directory cannot be written: No space left but its reserve; free some, delete a "
      "group, or lower history.retention");
}

void Database::Tend() {
  WriteDeferred().IgnoreError();  // They stay queued, and Health tells.
  mark_.Persist();
  if (!reclaiming_) reserve_.Keep();
}

void Database::AskToReclaim(std::string prefix) {
  const std::lock_guard lock(asking_);
  to_reclaim_.insert(std::move(prefix));
}

bool Database::HasToReclaim() const {
  const std::lock_guard lock(asking_);
  return !to_reclaim_.empty();
}

absl::Status Database::Reclaim() {
  std::unique_lock asking(asking_);
  std::set<std::string> prefixes = std::exchange(to_reclaim_, {});
  asking.unlock();
  if (prefixes.empty()) return absl::OkStatus();
  reclaiming_ = true;
  if (reclaim_failed_) reserve_.Spend();
  absl::Status status = ResumeToFree();
  // That lets the write-ahead log go.
  if (status.ok()) status = Flush();
  for (const Table table : {Table::kHistory, Table::kLog, Table::kSnapshots}) {
    const std::shared_lock open(rocks_->reopening());
    status.Update(Health());
    if (status.ok()) status = CompactErased(*rocks_, table, prefixes);
  }
  reclaim_failed_ = !status.ok();
  reclaiming_ = false;
  asking.lock();
  if (!status.ok()) to_reclaim_.merge(prefixes);
  return status;
}

absl::Status Database::CopyTo(const std::filesystem::path& folder,
                              const std::atomic<bool>& cancel) {
  FUSION_RETURN_IF_ERROR(WriteDeferred());
  const std::shared_lock open(rocks_->reopening());
  FUSION_RETURN_IF_ERROR(Health());
  rocksdb::Checkpoint* created = nullptr;
  FUSION_RETURN_IF_ERROR(FromRocks(rocksdb::Checkpoint::Create(&rocks_->db(), &created)));
  CancelCopiesBy(&cancel);
  const absl::Status copied =
      FromRocks(std::unique_ptr<rocksdb::Checkpoint>(created)->CreateCheckpoint(folder));
  CancelCopiesBy(nullptr);
  return cancel ? absl::CancelledError("it was cancelled") : copied;
}

}  // namespace fusion::server
