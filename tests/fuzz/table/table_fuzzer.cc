// Any bytes either are refused or give a table that keeps its promises.
//
// A changed byte would only fail a zip archive's checksum. So input that begins with "<" is cut at
// each zero byte into the parts of a workbook, and packed.

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "client/table/table.h"
#include "core/model/errors.h"
#include "tests/support/zip/zip.h"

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
  if (size % 19 == 0) options.sheet = "2";
  if (size % 23 == 0) options.covariates = {"b"};
  return options;
}

std::string FileFor(absl::string_view input) {
  if (input.empty() || input[0] != '<') return std::string(input);
  testing::ZipParts parts = testing::WorkbookParts({{"one", ""}, {"two", ""}});
  const std::vector<std::string> texts = absl::StrSplit(input, '\0');
  auto text = texts.begin();
  for (const char* name : {"xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml",
                           "xl/worksheets/sheet2.xml", "xl/workbook.xml",
                           "xl/_rels/workbook.xml.rels", "_rels/.rels"}) {
    if (text != texts.end()) parts[name] = *text++;
  }
  return testing::Zipped(parts);
}

void CheckPromises(const Table& table) {
  const Outline& outline = table.outline();
  Require(!outline.sensors.empty() && outline.step > 0 && core::IsUtf8(Describe(outline)));
  for (const std::string& name : outline.sensors) Require(!name.empty() && core::IsUtf8(name));
  core::Nanos last = 0;
  const auto check = [&](const Row& row) {
    Require(row.time > last && row.values.size() == outline.Inputs().size());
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
  const std::string bytes = fusion::table::FileFor({reinterpret_cast<const char*>(data), size});
  Require(ftruncate(file, 0) == 0 &&
          pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  const auto table = fusion::table::Table::Open("/proc/self/fd/" + std::to_string(file),
                                                fusion::table::OptionsFor(size));
  if (table.ok()) fusion::table::CheckPromises(*table);
  return 0;
}
