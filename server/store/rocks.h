#ifndef SERVER_STORE_ROCKS_H_
#define SERVER_STORE_ROCKS_H_

#include <rocksdb/db.h>

#include <filesystem>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <span>
#include <vector>

#include "server/store/database.h"
#include "server/store/disk_failure.h"
#include "server/store/rocks_options.h"
#include "server/store/sync_mark.h"

namespace fusion::server {

inline rocksdb::Slice ToSlice(absl::string_view text) { return {text.data(), text.size()}; }
inline absl::string_view ToView(const rocksdb::Slice& slice) {
  return {slice.data(), slice.size()};
}

absl::Status FromRocks(const rocksdb::Status& status);
// About what the changes take in a batch.
size_t BytesOf(std::span<const Change> changes);

// The RocksDB instance inside a Database, which may be closed and opened again while threads share
// it. They take its two locks themselves, `reopening` first.
class Rocks {
 public:
  explicit Rocks(std::filesystem::path folder) : folder_(std::move(folder)), scale_(folder_) {}
  ~Rocks() { Close(); }

  // Held alone to open or close it, and shared to use it.
  std::shared_mutex& reopening() { return reopening_; }
  // Held to write, since RocksDB aborts on a write that was already under way when another failed.
  std::mutex& writing() { return writing_; }

  absl::Status Open(rocksdb::DBOptions options, bool read_only);
  void Close();
  // Opening turns the write-ahead log into tables.
  bool HasRoomToReopen() const;

  absl::Status AddTo(rocksdb::WriteBatch& batch, const Change& change) const;
  absl::StatusOr<rocksdb::WriteBatch> BatchOf(std::span<const Change> changes) const;
  // It needs `writing`.
  absl::Status Write(rocksdb::WriteBatch& batch);
  // It takes `writing`.
  absl::StatusOr<LogPlace> EndOfLog();
  absl::Status Scan(Table table, absl::string_view from, absl::string_view to, bool backwards,
                    Database::Visitor visit) const;

  // Only while the disk has not failed, since it may be closed otherwise.
  rocksdb::DB& db() { return *db_; }
  rocksdb::ColumnFamilyHandle* Handle(Table table) const {
    return tables_[static_cast<int>(table)];
  }
  const std::vector<rocksdb::ColumnFamilyHandle*>& tables() const { return tables_; }
  DiskFailure& failure() { return *failure_; }
  const DiskScale& scale() const { return scale_; }

 private:
  const std::filesystem::path folder_;
  const DiskScale scale_;
  std::shared_mutex reopening_;
  std::mutex writing_;
  const std::shared_ptr<DiskFailure> failure_ = std::make_shared<DiskFailure>();
  // Null if even reading has become impossible.
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> tables_;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_ROCKS_H_
