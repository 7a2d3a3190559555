// What the commands that read a table have in common.

#ifndef CLIENT_CTL_TABLE_FLAGS_H_
#define CLIENT_CTL_TABLE_FLAGS_H_

#include <CLI/CLI.hpp>
#include <string>

#include "absl/status/statusor.h"
#include "client/table/table.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::ctl {

// --label, --sensors, --missing and the flags that settle an ambiguous file.
void AddTableFlags(CLI::App& command, table::ReadOptions& options);
// Opens a table, and tells what was understood of it. `settings` may name more covariates.
absl::StatusOr<table::Table> OpenTable(const std::string& path, table::ReadOptions options,
                                       const v1::GroupSettings& settings);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_TABLE_FLAGS_H_
