// Reads rows of JSON. A nested key is a column such as "room.temperature".

#ifndef CLIENT_TABLE_JSON_RECORDS_H_
#define CLIENT_TABLE_JSON_RECORDS_H_

#include <memory>

#include "client/table/records.h"

namespace fusion::table {

enum class JsonSyntax {
  kLines,  // One object on each line.
  kArray,  // One array of objects, or of arrays.
};

absl::StatusOr<std::unique_ptr<Records>> OpenJson(Lines* lines, JsonSyntax syntax,
                                                  Diagnostics* diagnostics);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_JSON_RECORDS_H_
