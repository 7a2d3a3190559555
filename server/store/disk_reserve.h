#ifndef SERVER_STORE_DISK_RESERVE_H_
#define SERVER_STORE_DISK_RESERVE_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <mutex>

namespace fusion::server {

// Holds some of a disk back, since making room in a database takes room. The file has no name, so
// it is in no copy, and a daemon that starts on a full disk finds that much free. Thread-safe.
class DiskReserve {
 public:
  // It holds as much as `folder` does, within bounds, and never more than `most_bytes`.
  DiskReserve(std::filesystem::path folder, uint64_t most_bytes)
      : folder_(std::move(folder)), most_bytes_(most_bytes) {}
  ~DiskReserve();

  // Follows the folder's size. If it is spent, takes it back once there is room beside it.
  void Keep();
  // Gives it to the disk, if that has less free.
  void Spend();
  bool DiskIsFull() const;
  bool spent() const { return spent_; }

 private:
  uint64_t Available() const;
  bool Hold(uint64_t bytes);

  const std::filesystem::path folder_;
  const uint64_t most_bytes_;
  std::atomic<bool> spent_ = false;
  std::mutex mutex_;
  int descriptor_ = -1;
  // What it holds, or held before it was spent.
  uint64_t bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_DISK_RESERVE_H_
