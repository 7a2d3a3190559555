#ifndef CLIENT_TABLE_LINES_H_
#define CLIENT_TABLE_LINES_H_

#include <cstdint>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/table/bytes.h"
#include "client/table/diagnostics.h"

namespace fusion::table {

// The lines of a file as valid UTF-8, whatever its encoding and its line ends.
class Lines {
 public:
  using Visit = absl::FunctionRef<absl::Status(int64_t number, absl::string_view line)>;

  Lines(Bytes bytes, std::string encoding, Diagnostics* diagnostics)
      : bytes_(std::move(bytes)), encoding_(std::move(encoding)), diagnostics_(diagnostics) {}

  // Starts from line 1, and stops at the first error. A line past kMaxLineBytes is one.
  absl::Status ForEach(Visit visit) { return Pass(visit, /*in_pieces=*/false); }
  // The same, but a longer line comes in several pieces, each with the line's number.
  absl::Status ForEachPiece(Visit visit) { return Pass(visit, /*in_pieces=*/true); }

 private:
  absl::Status Pass(Visit visit, bool in_pieces);

  Bytes bytes_;
  std::string encoding_;
  Diagnostics* diagnostics_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_LINES_H_
