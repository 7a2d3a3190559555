#ifndef SERVER_STORE_DATABASE_H_
#define SERVER_STORE_DATABASE_H_

#include <atomic>
#include <filesystem>
#include <memory>
#include <mutex>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/store/disk_reserve.h"
#include "server/store/sync_mark.h"

namespace fusion::server {

class DeferredChanges;
class Rocks;

enum class Table { kSnapshots, kLog, kHistory };

struct Change {
  enum Kind { kPut, kErase, kEraseUpTo };

  Kind kind;
  Table table;
  std::string key;
  // What is put, or the first key that is not erased.
  std::string operand;
};

// Ordered tables in RocksDB, with one write-ahead log. After a crash it holds all writes up to some
// point, and none after it. Thread-safe.
class Database {
 public:
  // Takes a key and its value, and returns whether to go on.
  using Visitor = absl::FunctionRef<bool(absl::string_view, absl::string_view)>;

  static absl::Status Create(const std::filesystem::path& folder);
  // Looks for damage, and changes nothing. With kUpToFlaw it judges the database as it would be if
  // its write-ahead log ended before the first flaw.
  enum class Extent { kWhole, kUpToFlaw };
  static absl::Status Verify(const std::filesystem::path& folder, Extent extent = Extent::kWhole);
  // Visits what one write of the write-ahead log puts into `table`.
  static void VisitPuts(absl::string_view batch, Table table, Visitor visit);
  static absl::StatusOr<std::unique_ptr<Database>> Open(const std::filesystem::path& folder);
  ~Database();

  // All or nothing. Once it has returned, the changes survive the process.
  absl::Status Write(std::span<const Change> changes);
  absl::Status Write(const Change& change) { return Write({&change, 1}); }
  // Takes the changes, for whichever thread next writes or reads to write first. Returns false, and
  // leaves them, if `most_bytes` wait already or the disk has failed.
  bool Defer(std::vector<Change>& changes, size_t most_bytes);
  // The same without a limit, for changes that the disk has refused. Reads see what they put.
  void DeferRefused(std::vector<Change>& changes);
  absl::Status WriteDeferred() const;
  // Once it has returned, all earlier writes survive the machine. It moves the SyncMark.
  absl::Status Sync();
  // Empties the write-ahead log into the tables' files, so that the next start has none to read.
  absl::Status Flush();

  // Visits the keys from `from` up to, not including, `to`. An empty `to` is the table's end.
  absl::Status Scan(Table table, absl::string_view from, absl::string_view to, Visitor visit) const;
  absl::Status ScanBackwards(Table table, absl::string_view from, absl::string_view to,
                             Visitor visit) const;
  absl::StatusOr<bool> IsEmpty(Table table) const;

  // After the disk has failed a write, every write is refused with this, and reads go on.
  absl::Status Health() const;
  // Tries to end that.
  absl::Status Resume();
  // The same for a write that frees space, if need be by spending the DiskReserve.
  absl::Status ResumeToFree();
  // Fails as Health does, and while the reserve is spent. Writes that add data should then wait.
  absl::Status Room() const;
  // To be called each second. It writes what is deferred, and looks after the reserve and the mark.
  void Tend();

  // Notes that the first keys with this prefix, or all, have been erased from the tables.
  void AskToReclaim(std::string prefix);
  bool HasToReclaim() const;
  // Gives their space back to the disk. It blocks, and what it fails to do stays asked for.
  absl::Status Reclaim();

  // Makes `folder`, a consistent copy, while writes go on. Once `cancel` is true it gives up
  // before the next file.
  absl::Status CopyTo(const std::filesystem::path& folder, const std::atomic<bool>& cancel);

 private:
  explicit Database(const std::filesystem::path& folder);

  const std::unique_ptr<Rocks> rocks_;
  const std::unique_ptr<DeferredChanges> deferred_;
  DiskReserve reserve_;
  SyncMark mark_;
  mutable std::mutex asking_;
  // At most one for each group that there is, or was since the last Reclaim.
  std::set<std::string> to_reclaim_;
  std::atomic<bool> reclaiming_ = false;
  bool reclaim_failed_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_DATABASE_H_
