// Reads JSON Lines: one object on each line. A nested key is a column such as "room.temperature".

#ifndef CLIENT_TABLE_JSON_LINES_H_
#define CLIENT_TABLE_JSON_LINES_H_

#include <memory>

#include "client/table/records.h"

namespace fusion::table {

absl::StatusOr<std::unique_ptr<Records>> OpenJsonLines(Lines* lines, Diagnostics* diagnostics);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_JSON_LINES_H_
