// Reads CSV and its relatives, InfluxDB's annotated CSV among them.

#ifndef CLIENT_TABLE_DELIMITED_H_
#define CLIENT_TABLE_DELIMITED_H_

#include <memory>

#include "client/table/dialect.h"
#include "client/table/records.h"

namespace fusion::table {

absl::StatusOr<std::unique_ptr<Records>> OpenDelimited(Lines* lines, Dialect dialect,
                                                       Diagnostics* diagnostics);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_DELIMITED_H_
