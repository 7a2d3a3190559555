// Any bytes either are refused or give a table that keeps its promises.

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "client/table/table.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

void Require(bool promise) {
  if (!promise) std::abort();
}

// The size picks the flags, so that any table is a seed as it stands.
ReadOptions OptionsFor(size_t size) {
  ReadOptions options;
  if (size % 3 == 0) options.date_order = DateOrder::kMonthFirst;
  if (size % 5 == 0) options.time_zone = "Europe/Berlin";
  if (size % 7 == 0) options.missing = {"-200", "x"};
  if (size % 11 == 0) options.decimal = Decimal::kComma;
  if (size % 13 == 0) options.header_line = size % 3;
  if (size % 17 == 0) options.layout = Layout::kLong;
  return options;
}

void CheckPromises(const Table& table) {
  const Outline& outline = table.outline();
  Require(!outline.sensors.empty() && outline.step > 0 && core::IsUtf8(Describe(outline)));
  for (const std::string& name : outline.sensors) Require(!name.empty() && core::IsUtf8(name));
  core::Nanos last = 0;
  const auto check = [&](const Row& row) {
    Require(row.time > last && row.values.size() == outline.sensors.size());
    for (const double value : row.values) Require(!std::isinf(value));
    last = row.time;
    return absl::OkStatus();
  };
  Require(table.ForEachRow(check).ok());
}

}  // namespace
}  // namespace fusion::table

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using fusion::table::Require;
  static const int file = memfd_create("table", 0);
  Require(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
  const auto table = fusion::table::Table::Open("/proc/self/fd/" + std::to_string(file),
                                                fusion::table::OptionsFor(size));
  if (table.ok()) fusion::table::CheckPromises(*table);
  return 0;
}
