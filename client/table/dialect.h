// Works out how a delimited file is cut into cells, and where its table begins.

#ifndef CLIENT_TABLE_DIALECT_H_
#define CLIENT_TABLE_DIALECT_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "client/table/options.h"

namespace fusion::table {

struct Dialect {
  // As Splitter takes them.
  char delimiter = ',';
  bool join_stamps = false;
  // One per column. A name may be empty, and all are when there is no header.
  std::vector<std::string> names;
  // 0 when there is no header.
  int64_t header_line = 0;
  // Past the header, and any rows of units below it.
  int64_t first_data_line = 1;
};

// Judges by the first lines of a file.
Dialect DetectDialect(std::span<const std::string> lines, const ReadOptions& options);

// Whether a line cannot be a row: it is blank, a comment, or the fence or rule of Markdown.
bool IsRemark(absl::string_view line);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_DIALECT_H_
