#include "client/table/workbook.h"

#include <algorithm>
#include <filesystem>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/table/options.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// As in Excel.
constexpr int64_t kMostSheetRows = int64_t{1} << 20;
constexpr int kMostSheetColumns = 1 << 14;

absl::Status IgnoreClose(absl::string_view /*name*/, absl::string_view /*text*/) {
  return absl::OkStatus();
}

int IndexIn(absl::string_view text, int otherwise) {
  int index = 0;
  return absl::SimpleAtoi(text, &index) ? index : otherwise;
}

// "C7" is in column 2.
int ColumnOf(absl::string_view reference) {
  int column = 0;
  for (const char c : reference) {
    if (!absl::ascii_isalpha(c) || column > kMostSheetColumns) break;
    column = 26 * column + absl::ascii_toupper(c) - 'A' + 1;
  }
  return column - 1;
}

}  // namespace

class Workbook::SheetReader {
 public:
  SheetReader(const Workbook& book, Visit visit) : book_(book), visit_(visit) {}

  absl::Status Open(const XmlTag& tag) {
    if (tag.name == "sheetData") in_data_ = true;
    if (!in_data_) return absl::OkStatus();
    if (tag.name == "row") {
      const int64_t row = IndexIn(tag.Attribute("r"), static_cast<int>(row_) + 1);
      if (row <= row_ || row > kMostSheetRows) return Damaged("the next row's number is wrong");
      row_ = row;
      column_ = -1;
      in_cell_ = false;
    } else if (tag.name == "c") {
      const absl::string_view place = tag.Attribute("r");
      const int column = place.empty() ? column_ + 1 : ColumnOf(place);
      if (row_ == 0 || column <= column_ || column >= kMostSheetColumns) {
        return Damaged("a cell is out of place");
      }
      column_ = column;
      type_ = std::string(tag.Attribute("t"));
      style_ = IndexIn(tag.Attribute("s"), 0);
      stored_.clear();
      has_formula_ = false;
      in_cell_ = true;
    }
    has_formula_ = has_formula_ || tag.name == "f";
    in_phonetics_ = in_phonetics_ || tag.name == "rPh";
    return absl::OkStatus();
  }

  absl::Status Close(absl::string_view name, absl::string_view text) {
    if (name == "sheetData") in_data_ = false;
    if (name == "rPh") in_phonetics_ = false;
    if (!in_data_ || in_phonetics_) return absl::OkStatus();
    if (name == "v" || name == "t") stored_.append(text.data(), text.size());
    if (stored_.size() > kMaxLineBytes) return Damaged("a cell is longer than 1 MiB");
    if (name != "c" || !std::exchange(in_cell_, false)) return absl::OkStatus();
    FUSION_ASSIGN_OR_RETURN(const std::string cell, Text());
    return cell.empty() ? absl::OkStatus() : visit_({row_, column_, cell});
  }

 private:
  absl::StatusOr<std::string> Text() const {
    if (stored_.empty()) return has_formula_ && type_ != "str" ? "#N/A" : "";
    if (type_ == "b") return stored_ == "1" || stored_ == "true" ? "TRUE" : "FALSE";
    if (type_ == "s") {
      const int index = IndexIn(stored_, -1);
      const std::vector<uint32_t>& ends = book_.string_ends_;
      if (index < 0 || index >= std::ssize(ends)) return Damaged("a cell's text is missing");
      const uint32_t begin = index == 0 ? 0 : ends[index - 1];
      return book_.strings_.substr(begin, ends[index] - begin);
    }
    if (!type_.empty() && type_ != "n") return stored_;
    const bool styled = style_ >= 0 && style_ < std::ssize(book_.formats_);
    return StoredNumberText(stored_, styled ? book_.formats_[style_] : NumberFormat::kPlain,
                            book_.from_1904_);
  }

  absl::Status Damaged(absl::string_view cause) const {
    return book_.diagnostics_->Error(row_, absl::StrCat("the sheet is damaged: ", cause));
  }

  const Workbook& book_;
  Visit visit_;
  bool in_data_ = false;
  bool in_cell_ = false;
  bool in_phonetics_ = false;
  int64_t row_ = 0;
  int column_ = -1;
  std::string type_;
  int style_ = 0;
  bool has_formula_ = false;
  std::string stored_;
};

absl::StatusOr<Workbook> Workbook::Open(Bytes* bytes, Diagnostics* diagnostics) {
  FUSION_ASSIGN_OR_RETURN(XmlArchive archive, XmlArchive::Open(bytes, diagnostics));
  Workbook book(std::move(archive), diagnostics);
  std::string main = "xl/workbook.xml";
  FUSION_ASSIGN_OR_RETURN(std::vector<Link> links, book.ReadLinks(""));
  for (const Link& link : links) {
    if (link.type == "officeDocument" && absl::EndsWith(link.part, ".xml")) main = link.part;
  }
  if (book.archive_.Has(main)) {
    FUSION_ASSIGN_OR_RETURN(links, book.ReadLinks(main));
    FUSION_RETURN_IF_ERROR(book.ReadSheets(main, links));
  }
  if (book.sheets_.empty()) {
    return diagnostics->Error(
        "this is a zip archive, but no .xlsx workbook with a sheet; save the table as CSV or as "
        ".xlsx, or unpack it");
  }
  const auto part = [&](const std::string& type) {
    const auto link = std::ranges::find(links, type, &Link::type);
    return link == links.end() ? absl::StrCat("xl/", type, ".xml") : link->part;
  };
  FUSION_RETURN_IF_ERROR(book.ReadStrings(part("sharedStrings")));
  FUSION_RETURN_IF_ERROR(book.ReadFormats(part("styles")));
  return book;
}

absl::Status Workbook::ForEachCell(const Sheet& sheet, Visit visit) {
  SheetReader reader(*this, visit);
  return archive_.Parse(
      sheet.part, [&](const XmlTag& tag) { return reader.Open(tag); },
      [&](absl::string_view name, absl::string_view text) { return reader.Close(name, text); });
}

absl::Status Workbook::CheckCount(size_t count, absl::string_view what) const {
  constexpr size_t kMostEntries = size_t{1} << 16;
  if (count <= kMostEntries) return absl::OkStatus();
  return diagnostics_->Error(absl::StrCat("the workbook has more than ", kMostEntries, " ", what));
}

absl::StatusOr<std::vector<Workbook::Link>> Workbook::ReadLinks(const std::string& from) {
  constexpr size_t kLongestName = 256;
  const std::filesystem::path source(from);
  const std::string part = source.parent_path() / "_rels" / (source.filename().string() + ".rels");
  std::vector<Link> links;
  const auto open = [&](const XmlTag& tag) {
    if (tag.name != "Relationship") return absl::OkStatus();
    const auto field = [&](absl::string_view name) {
      return std::string(tag.Attribute(name).substr(0, kLongestName));
    };
    links.push_back({field("Id"), std::filesystem::path(field("Type")).filename(),
                     (source.parent_path() / field("Target")).lexically_normal().relative_path()});
    return CheckCount(links.size(), "parts");
  };
  if (archive_.Has(part)) FUSION_RETURN_IF_ERROR(archive_.Parse(part, open, IgnoreClose));
  return links;
}

absl::Status Workbook::ReadSheets(const std::string& part, const std::vector<Link>& links) {
  constexpr size_t kMostSheets = 1024;
  const auto open = [&](const XmlTag& tag) {
    if (tag.name == "workbookPr" && !tag.Attribute("date1904").empty()) {
      from_1904_ = tag.Attribute("date1904") == "1" || tag.Attribute("date1904") == "true";
    }
    if (tag.name != "sheet") return absl::OkStatus();
    const auto link = std::ranges::find(links, std::string(tag.Attribute("id")), &Link::id);
    if (link == links.end() || link->type != "worksheet") return absl::OkStatus();
    const absl::string_view state = tag.Attribute("state");
    sheets_.push_back({std::string(tag.Attribute("name")), link->part,
                       /*hidden=*/!state.empty() && state != "visible"});
    if (sheets_.size() <= kMostSheets) return absl::OkStatus();
    return diagnostics_->Error(absl::StrCat("the workbook has more than ", kMostSheets, " sheets"));
  };
  return archive_.Parse(part, open, IgnoreClose);
}

absl::Status Workbook::ReadStrings(const std::string& part) {
  bool in_phonetics = false;
  const auto open = [&](const XmlTag& tag) {
    in_phonetics = in_phonetics || tag.name == "rPh";
    return absl::OkStatus();
  };
  const auto close = [&](absl::string_view name, absl::string_view text) {
    if (name == "rPh") in_phonetics = false;
    if (name == "t" && !in_phonetics) strings_.append(text.data(), text.size());
    if (name == "si") string_ends_.push_back(strings_.size());
    if (strings_.size() + sizeof(uint32_t) * string_ends_.size() <= kMaxSharedTextBytes) {
      return absl::OkStatus();
    }
    return diagnostics_->Error(
        "the workbook has more text than the limit of 64 MiB; save the sheet as CSV");
  };
  return archive_.Has(part) ? archive_.Parse(part, open, close) : absl::OkStatus();
}

absl::Status Workbook::ReadFormats(const std::string& part) {
  absl::flat_hash_map<int, NumberFormat> custom;
  bool in_cell_styles = false;
  const auto open = [&](const XmlTag& tag) {
    const int id = IndexIn(tag.Attribute("numFmtId"), 0);
    in_cell_styles = in_cell_styles || tag.name == "cellXfs";
    if (tag.name == "numFmt") custom[id] = FormatOfCode(tag.Attribute("formatCode"));
    if (tag.name == "xf" && in_cell_styles) {
      formats_.push_back(custom.contains(id) ? custom[id] : BuiltInFormat(id));
    }
    return CheckCount(std::max(custom.size(), formats_.size()), "styles");
  };
  const auto close = [&](absl::string_view name, absl::string_view /*text*/) {
    if (name == "cellXfs") in_cell_styles = false;
    return absl::OkStatus();
  };
  return archive_.Has(part) ? archive_.Parse(part, open, close) : absl::OkStatus();
}

}  // namespace fusion::table
