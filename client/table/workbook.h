#ifndef CLIENT_TABLE_WORKBOOK_H_
#define CLIENT_TABLE_WORKBOOK_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/table/number_format.h"
#include "client/table/xml_archive.h"

namespace fusion::table {

// An .xlsx file (ECMA-376, part 1, section 18). Only its shared strings and formats stay in memory.
class Workbook {
 public:
  struct Sheet {
    std::string name;
    std::string part;
    bool hidden = false;
  };
  struct SheetCell {
    // Rows count from 1, and columns from 0.
    int64_t row;
    int column;
    // Never empty. A formula gives the value that was saved with it.
    absl::string_view text;
  };
  using Visit = absl::FunctionRef<absl::Status(const SheetCell&)>;

  // `diagnostics` must outlive the result.
  static absl::StatusOr<Workbook> Open(Bytes* bytes, Diagnostics* diagnostics);

  // In the order of their tabs. There is at least one.
  const std::vector<Sheet>& sheets() const { return sheets_; }
  // Row by row, from left to right. A formula that was saved without its value is "#N/A".
  absl::Status ForEachCell(const Sheet& sheet, Visit visit);
  void ResetUnpackedBytes() { archive_.ResetUnpackedBytes(); }

 private:
  // A part that another refers to.
  struct Link {
    std::string id;
    std::string type;
    std::string part;
  };
  class SheetReader;

  Workbook(XmlArchive archive, Diagnostics* diagnostics)
      : archive_(std::move(archive)), diagnostics_(diagnostics) {}

  absl::StatusOr<std::vector<Link>> ReadLinks(const std::string& from);
  absl::Status ReadSheets(const std::string& part, const std::vector<Link>& links);
  absl::Status ReadStrings(const std::string& part);
  absl::Status ReadFormats(const std::string& part);
  absl::Status CheckCount(size_t count, absl::string_view what) const;

  XmlArchive archive_;
  Diagnostics* diagnostics_;
  std::vector<Sheet> sheets_;
  bool from_1904_ = false;
  // All shared strings in a row, and where each ends.
  std::string strings_;
  std::vector<uint32_t> string_ends_;
  // By a cell's style.
  std::vector<NumberFormat> formats_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_WORKBOOK_H_
