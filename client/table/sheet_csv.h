// Turns a sheet into CSV, so that its titles, units and totals are judged as those of any file are.

#ifndef CLIENT_TABLE_SHEET_CSV_H_
#define CLIENT_TABLE_SHEET_CSV_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/table/bytes.h"
#include "client/table/diagnostics.h"
#include "client/table/file.h"

namespace fusion::table {

// A temporary file in UTF-8 whose line N is the sheet's row N. `sheet` is ReadOptions::sheet.
// Without one, it takes the first visible sheet that is more than a cover page, and notes that.
absl::StatusOr<File> SheetAsCsv(Bytes* workbook, const std::string& sheet,
                                Diagnostics* diagnostics);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_SHEET_CSV_H_
