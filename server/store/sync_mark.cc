#include "server/store/sync_mark.h"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>
#include <string>
#include <tuple>

#include "absl/strings/str_cat.h"

namespace fusion::server {

SyncMark::~SyncMark() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::optional<LogPlace> SyncMark::Read(const std::filesystem::path& folder) {
  LogPlace place;
  if (std::ifstream(PathIn(folder)) >> place.file >> place.offset) return place;
  return std::nullopt;
}

void SyncMark::Remove(const std::filesystem::path& folder) {
  std::error_code ignored;
  std::filesystem::remove(PathIn(folder), ignored);
}

void SyncMark::Advance(LogPlace place) {
  const std::lock_guard lock(mutex_);
  if (!(place_ < place)) return;
  place_ = place;
  if (descriptor_ < 0) descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
  // Of one length and within one sector, so that it is replaced whole.
  const std::string line = absl::StrCat(absl::Dec(place.file, absl::kZeroPad20), " ",
                                        absl::Dec(place.offset, absl::kZeroPad20), "\n");
  if (pwrite(descriptor_, line.data(), line.size(), 0) != std::ssize(line)) {
    std::ignore = ftruncate(descriptor_, 0);
  }
  moved_ = true;
}

void SyncMark::Persist() {
  if (moved_.exchange(false) && fdatasync(descriptor_) != 0) moved_ = true;
}

}  // namespace fusion::server
