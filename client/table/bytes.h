#ifndef CLIENT_TABLE_BYTES_H_
#define CLIENT_TABLE_BYTES_H_

#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/table/diagnostics.h"
#include "client/table/file.h"

namespace fusion::table {

// A visitor returns this to end a pass early. A pass over lines or rows then succeeds.
inline absl::Status Enough() { return absl::CancelledError(); }

// The bytes of a file or a pipe, unpacked if they are gzip, as often as they are asked for.
class Bytes {
 public:
  using Visit = absl::FunctionRef<absl::Status(absl::string_view chunk)>;

  Bytes(File file, const Diagnostics* diagnostics)
      : file_(std::move(file)), diagnostics_(diagnostics) {}

  // Starts from the beginning, and stops at the first error that `visit` returns.
  absl::Status ForEachChunk(Visit visit);
  absl::StatusOr<bool> StartsWith(absl::string_view prefix);

 private:
  absl::StatusOr<size_t> ReadAt(int64_t offset, std::span<char> buffer);
  absl::Status ForEachStoredChunk(Visit visit);
  absl::Status ForEachUnpackedChunk(Visit visit);

  File file_;
  const Diagnostics* diagnostics_;
  // What a pipe has given so far. It is copied as it is read, so that an endless stream of
  // nonsense is refused as quickly as a file.
  std::optional<File> copy_;
  int64_t copied_ = 0;
  bool pipe_ended_ = false;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_BYTES_H_
