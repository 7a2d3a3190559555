#ifndef SERVER_STORE_DATA_DIRECTORY_H_
#define SERVER_STORE_DATA_DIRECTORY_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/database.h"

namespace fusion::server {

// The version of all that is stored: the directory, the log's entries and the snapshots.
inline constexpr uint32_t kFormatVersion = 2;

// Refuses `what`, such as "the snapshot", if a later release wrote it.
absl::Status CheckFormatVersion(absl::string_view what, uint32_t version);

// A folder with a format version and a database, held by one process at a time.
class DataDirectory {
 public:
  // Makes the folder if need be. One that is in use, newer or damaged is refused with its cause and
  // left untouched. Writes that a loss of power tore before they were acknowledged are cut off.
  static absl::StatusOr<std::unique_ptr<DataDirectory>> Open(const std::filesystem::path& path);
  // Copies a backup to `path`, which must hold no data yet. The backup is checked and not changed.
  static absl::Status Restore(const std::filesystem::path& backup,
                              const std::filesystem::path& path);
  // Cuts a damaged write-ahead log at its first flaw, so that the folder opens again. It first
  // copies the folder as it is. Returns a report of what it dropped.
  static absl::StatusOr<std::string> Salvage(const std::filesystem::path& path);
  ~DataDirectory();

  Database& database() { return *database_; }

  // Makes `path` a data directory with all that this one holds now. It appears whole or not at all.
  // `complete`, if there is one, may add to the copy first. Returns its size in bytes.
  absl::StatusOr<uint64_t> BackUp(const std::filesystem::path& path,
                                  const std::atomic<bool>& cancel,
                                  const std::function<absl::Status(Database&)>& complete = nullptr);

  // When the last backup of this folder was made, in nanoseconds since 1970, or 0.
  int64_t LastBackup() const;
  absl::Status NoteBackup(int64_t time);

  // Refuses the folder unless it is empty or belongs to this cluster, or to none if the name is
  // empty: a cluster's daemon keeps only history here, and would not read a log.
  absl::Status Claim(const std::string& cluster);
  // Makes it the cluster's, whatever it holds.
  absl::Status HandTo(const std::string& cluster);

 private:
  class Lock;

  DataDirectory(std::filesystem::path path, std::unique_ptr<Lock> lock,
                std::unique_ptr<Database> database);

  std::filesystem::path path_;
  std::unique_ptr<Lock> lock_;
  std::unique_ptr<Database> database_;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_DATA_DIRECTORY_H_
