#include "server/store/disk_reserve.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace fusion::server {
namespace {

// A young database can grow by this much before the reserve has followed.
constexpr uint64_t kLeastReserveBytes = 32 << 20;
// Writes come back only if they have some room.
constexpr uint64_t kLeastRoomBytes = 1 << 20;

uint64_t BytesIn(const std::filesystem::path& folder) {
  uint64_t bytes = 0;
  std::error_code error;
  for (std::filesystem::directory_iterator file(folder, error), end; !error && file != end;
       file.increment(error)) {
    std::error_code gone;
    const uintmax_t size = file->file_size(gone);
    if (!gone) bytes += size;
  }
  return bytes;
}

}  // namespace

DiskReserve::~DiskReserve() {
  if (descriptor_ >= 0) close(descriptor_);
}

uint64_t DiskReserve::Available() const {
  std::error_code unknown;  // It then reads as the largest number.
  return std::min<uint64_t>(std::filesystem::space(folder_, unknown).available, INT64_MAX);
}

bool DiskReserve::DiskIsFull() const { return Available() < kLeastRoomBytes; }

// False only for lack of space. A file system that cannot hold a reserve goes without.
bool DiskReserve::Hold(uint64_t bytes) {
  if (descriptor_ < 0) descriptor_ = open(folder_.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
  const bool held = descriptor_ >= 0 && ftruncate(descriptor_, bytes) == 0 &&
                    fallocate(descriptor_, 0, 0, bytes) == 0;
  if (!held && errno == ENOSPC) return false;
  bytes_ = bytes;
  return true;
}

void DiskReserve::Keep() {
  const std::lock_guard lock(mutex_);
  const uint64_t least = std::min(kLeastReserveBytes, most_bytes_);
  const uint64_t wanted = std::clamp(BytesIn(folder_), least, most_bytes_);
  if (spent_ || bytes_ == 0) {
    const uint64_t bytes = std::clamp(bytes_, least, wanted);
    spent_ = Available() < bytes + kLeastRoomBytes || !Hold(bytes);
    return;
  }
  // It grows into no more than half of what is left.
  const uint64_t bytes = std::min(wanted, std::max(bytes_, (bytes_ + Available()) / 2));
  if (bytes != bytes_) Hold(bytes);
}

void DiskReserve::Spend() {
  const std::lock_guard lock(mutex_);
  if (descriptor_ < 0 || Available() >= bytes_) return;
  spent_ = ftruncate(descriptor_, 0) == 0;
}

}  // namespace fusion::server
