#include "client/table/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "absl/strings/str_cat.h"

namespace fusion::table {
namespace {

// Repeats a read or a write until `size` bytes have moved or none move.
template <typename Move>
absl::StatusOr<size_t> MoveAll(size_t size, absl::string_view failure, Move move) {
  size_t done = 0;
  while (done < size) {
    const ssize_t moved = move(done);
    if (moved == 0) break;
    if (moved < 0 && errno != EINTR) return absl::ErrnoToStatus(errno, failure);
    if (moved > 0) done += moved;
  }
  return done;
}

}  // namespace

absl::StatusOr<File> File::Open(const std::string& path) {
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return absl::ErrnoToStatus(errno, absl::StrCat("cannot open ", path));
  File file(descriptor);
  struct stat facts {};
  if (fstat(descriptor, &facts) == 0 && S_ISDIR(facts.st_mode)) {
    return absl::InvalidArgumentError(absl::StrCat(path, " is a folder, not a file"));
  }
  return file;
}

absl::StatusOr<File> File::Scratch() {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string path = folder + "/fusionctl-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) {
    return absl::ErrnoToStatus(
        errno, absl::StrCat("cannot make a temporary file in ", folder, " (set TMPDIR)"));
  }
  unlink(path.c_str());
  return File(descriptor);
}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool File::Seekable() const {
  struct stat facts {};
  return fstat(descriptor_, &facts) == 0 && S_ISREG(facts.st_mode);
}

absl::StatusOr<size_t> File::Read(std::span<char> buffer) {
  return MoveAll(buffer.size(), "cannot read", [&](size_t done) {
    return read(descriptor_, buffer.data() + done, buffer.size() - done);
  });
}

absl::StatusOr<size_t> File::ReadAt(int64_t offset, std::span<char> buffer) const {
  return MoveAll(buffer.size(), "cannot read", [&](size_t done) {
    return pread(descriptor_, buffer.data() + done, buffer.size() - done, offset + done);
  });
}

absl::Status File::Append(std::span<const char> bytes) {
  const auto move = [&](size_t done) {
    return write(descriptor_, bytes.data() + done, bytes.size() - done);
  };
  return MoveAll(bytes.size(), "cannot write a temporary file (set TMPDIR)", move).status();
}

}  // namespace fusion::table
