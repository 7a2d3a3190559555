#ifndef CLIENT_TABLE_FILE_H_
#define CLIENT_TABLE_FILE_H_

#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "absl/status/statusor.h"

namespace fusion::table {

// An open file descriptor, closed when this goes.
class File {
 public:
  // "-" is standard input.
  static absl::StatusOr<File> Open(const std::string& path);
  // A file under TMPDIR that has no name, so that nothing is left of it however the program ends.
  static absl::StatusOr<File> Scratch();

  File(File&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  File& operator=(File&& other) noexcept;
  ~File();

  // It stays this object's to close.
  int descriptor() const { return descriptor_; }
  // Whether ReadAt works: true of a file on disk, false of a pipe.
  bool Seekable() const;

  // These fill `buffer` unless the file ends first, and return how many bytes they read.
  absl::StatusOr<size_t> Read(std::span<char> buffer);
  absl::StatusOr<size_t> ReadAt(int64_t offset, std::span<char> buffer) const;

  absl::Status Append(std::span<const char> bytes);

 private:
  explicit File(int descriptor) : descriptor_(descriptor) {}

  int descriptor_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_FILE_H_
