#ifndef SERVER_STORE_SYNC_MARK_H_
#define SERVER_STORE_SYNC_MARK_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>

namespace fusion::server {

// A byte of the write-ahead log, which is a row of numbered files.
struct LogPlace {
  bool operator<(const LogPlace& other) const {
    return file != other.file ? file < other.file : offset < other.offset;
  }

  uint64_t file = 0;
  uint64_t offset = 0;
};

// A file in a database's folder that says how far the write-ahead log has been synced. It moves on
// after each fsync and before the acknowledgements, so nothing beyond it was acknowledged. It is
// itself synced only now and then, which spares each write a second fsync. Thread-safe.
class SyncMark {
 public:
  explicit SyncMark(const std::filesystem::path& folder) : path_(PathIn(folder)) {}
  ~SyncMark();

  // Nothing if the last daemon did not sync before it acknowledged.
  static std::optional<LogPlace> Read(const std::filesystem::path& folder);
  static void Remove(const std::filesystem::path& folder);

  // A mark that cannot be moved is emptied, and then shows nothing.
  void Advance(LogPlace place);
  void Persist();

 private:
  static std::filesystem::path PathIn(const std::filesystem::path& folder) {
    return folder / "SYNCED";
  }

  const std::filesystem::path path_;
  std::atomic<int> descriptor_ = -1;
  std::atomic<bool> moved_ = false;
  std::mutex mutex_;
  LogPlace place_;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_SYNC_MARK_H_
