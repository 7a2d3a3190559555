#ifndef CLIENT_TABLE_RECORDS_H_
#define CLIENT_TABLE_RECORDS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/table/diagnostics.h"
#include "client/table/lines.h"
#include "client/table/options.h"

namespace fusion::table {

// One row of a file. It views memory that lives only for the call that it is passed to.
struct Record {
  int64_t line;
  // Trimmed, one per column. At least one is not empty.
  std::span<const absl::string_view> cells;
};

// The rows of a file as text under named columns, whatever its syntax.
class Records {
 public:
  using Visit = absl::FunctionRef<absl::Status(const Record&)>;

  // Recognises delimited text, JSON Lines and a JSON array. The arguments must outlive the result.
  static absl::StatusOr<std::unique_ptr<Records>> Open(Lines* lines, const ReadOptions& options,
                                                       Diagnostics* diagnostics);
  virtual ~Records() = default;

  // One per column. A name may be empty, and may repeat.
  virtual const std::vector<std::string>& names() const = 0;
  // What sets the cells apart, which hints at the decimal sign. JSON counts as commas.
  virtual char delimiter() const = 0;
  // Starts from the first row, and stops at the first error or at Enough().
  virtual absl::Status ForEach(Visit visit) = 0;
};

// The error for a row with more than kMaxColumns cells.
absl::Status TooManyColumns(const Diagnostics& diagnostics, int64_t line);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_RECORDS_H_
