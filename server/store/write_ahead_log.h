#ifndef SERVER_STORE_WRITE_AHEAD_LOG_H_
#define SERVER_STORE_WRITE_AHEAD_LOG_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"
#include "server/store/sync_mark.h"

namespace fusion::server {

// A stretch of the log: one sound write, or bytes that hold none.
struct LogStretch {
  enum Kind {
    kWrite,
    // The file ends within a write.
    kCutShort,
    // It breaks off where a sector has only zeros, as one has that never reached the disk.
    kUnwritten,
    kGarbled
  };

  Kind kind = kWrite;
  LogPlace start;
  uint64_t bytes = 0;
  // Of a write: RocksDB's WriteBatch. It lasts only for the visit.
  absl::string_view batch;
};

// Reads the files of RocksDB's write-ahead log, in a database that is not open. RocksDB's own
// reader does not say where a flaw is, and passes over zeros without a word. The format is that of
// LevelDB's doc/log_format.md. It throws std::filesystem::filesystem_error.
class WriteAheadLog {
 public:
  // Without them it is much faster, and still finds all that RocksDB would pass over.
  enum class Checksums { kSkip, kCheck };

  explicit WriteAheadLog(std::filesystem::path folder);

  // Visits every stretch, in order.
  void Read(Checksums checksums, absl::FunctionRef<void(const LogStretch&)> visit) const;
  // The first stretch that is unwritten or garbled.
  std::optional<LogStretch> FirstFlaw(Checksums checksums) const;
  // Whether the file of `place` is there, and ends before it.
  bool EndsBefore(LogPlace place) const;
  // Whether a table's file is newer than the file after that of `place`, and so may hold writes
  // from beyond it.
  bool MayBeFlushedBeyond(LogPlace place) const;

  // Copies all from `place` on into one file.
  void CopyFrom(LogPlace place, const std::filesystem::path& copy) const;
  // The files that have something from `place` on, with the size that each has without it. The
  // newest is first.
  std::vector<LogPlace> CutsAt(LogPlace place) const;
  std::filesystem::path PathOf(uint64_t file) const;

 private:
  const std::filesystem::path folder_;
  // In order.
  std::vector<uint64_t> files_;
  // All files of a database are numbered by one counter.
  uint64_t newest_table_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_WRITE_AHEAD_LOG_H_
