#include "server/store/rocks.h"

#include "core/model/errors.h"

namespace fusion::server {

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  return absl::UnavailableError(status.ToString());
}

size_t BytesOf(std::span<const Change> changes) {
  size_t bytes = 0;
  for (const Change& change : changes) bytes += change.key.size() + change.operand.size() + 16;
  return bytes;
}

absl::Status Rocks::Open(rocksdb::DBOptions options, bool read_only) {
  options.listeners.push_back(failure_);
  // A start after a crash reads all of it three times, on one thread.
  options.max_total_wal_size = 3 * scale_.unit;
  rocksdb::DB* opened = nullptr;
  const rocksdb::Status status =
      read_only
          ? rocksdb::DB::OpenForReadOnly(options, folder_, TableDescriptors(scale_.unit), &tables_,
                                         &opened)
          : rocksdb::DB::Open(options, folder_, TableDescriptors(scale_.unit), &tables_, &opened);
  db_.reset(opened);
  return FromRocks(status);
}

void Rocks::Close() {
  for (rocksdb::ColumnFamilyHandle* table : tables_) db_->DestroyColumnFamilyHandle(table);
  tables_.clear();
  db_.reset();
}

bool Rocks::HasRoomToReopen() const {
  std::error_code error;
  uintmax_t needed = kMebibyte;
  for (std::filesystem::directory_iterator file(folder_, error), end; !error && file != end;
       file.increment(error)) {
    if (file->path().extension() == ".log") needed += file->file_size(error);
  }
  return !error && std::filesystem::space(folder_, error).available >= needed && !error;
}

absl::Status Rocks::AddTo(rocksdb::WriteBatch& batch, const Change& change) const {
  rocksdb::ColumnFamilyHandle* table = Handle(change.table);
  return FromRocks(change.kind == Change::kPut ? batch.Put(table, change.key, change.operand)
                   : change.kind == Change::kErase
                       ? batch.Delete(table, change.key)
                       : batch.DeleteRange(table, change.key, change.operand));
}

absl::StatusOr<rocksdb::WriteBatch> Rocks::BatchOf(std::span<const Change> changes) const {
  rocksdb::WriteBatch batch(BytesOf(changes) + 16);
  for (const Change& change : changes) FUSION_RETURN_IF_ERROR(AddTo(batch, change));
  return batch;
}

absl::Status Rocks::Write(rocksdb::WriteBatch& batch) {
  FUSION_RETURN_IF_ERROR(failure_->Get());
  return failure_->Note(db_->Write({}, &batch));
}

absl::StatusOr<LogPlace> Rocks::EndOfLog() {
  const std::lock_guard between_writes(writing_);
  std::unique_ptr<rocksdb::LogFile> log;
  rocksdb::Status found = db_->GetCurrentWalFile(&log);
  // A flush may just have replaced the file. The next one stays until it has been written to.
  if (!found.ok()) found = db_->GetCurrentWalFile(&log);
  FUSION_RETURN_IF_ERROR(failure_->Note(found));
  return LogPlace{log->LogNumber(), log->SizeFileBytes()};
}

absl::Status Rocks::Scan(Table table, absl::string_view from, absl::string_view to, bool backwards,
                         Database::Visitor visit) const {
  if (db_ == nullptr) return failure_->Get();
  const rocksdb::Slice lower = ToSlice(from);
  const rocksdb::Slice upper = ToSlice(to);
  rocksdb::ReadOptions options;
  options.iterate_lower_bound = &lower;
  if (!to.empty()) options.iterate_upper_bound = &upper;
  const std::unique_ptr<rocksdb::Iterator> cursor(db_->NewIterator(options, Handle(table)));
  backwards ? cursor->SeekToLast() : cursor->Seek(lower);
  while (cursor->Valid() && visit(ToView(cursor->key()), ToView(cursor->value()))) {
    backwards ? cursor->Prev() : cursor->Next();
  }
  return FromRocks(cursor->status());
}

}  // namespace fusion::server
