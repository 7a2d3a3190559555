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

// A visitor returns this to end a pass early. The pass then succeeds.
inline absl::Status Enough() { return absl::CancelledError(); }

// The lines of a file as valid UTF-8, whatever its encoding and its line ends.
class Lines {
 public:
  using Visit = absl::FunctionRef<absl::Status(int64_t number, absl::string_view line)>;

  Lines(File file, std::string encoding, Diagnostics* diagnostics)
      : bytes_(std::move(file), diagnostics),
        encoding_(std::move(encoding)),
        diagnostics_(diagnostics) {}

  // Starts from line 1, and stops at the first error. A line past kMaxLineBytes is one.
  absl::Status ForEach(Visit visit);

 private:
  Bytes bytes_;
  std::string encoding_;
  Diagnostics* diagnostics_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_LINES_H_
