#include "tests/support/zip/zip.h"

#include <zip.h>

#include "absl/strings/str_cat.h"

namespace fusion::testing {
namespace {

constexpr char kSharedStrings[] =
    R"(<sst><si><t>time</t></si><si><t>a</t><rPh><t>ei</t></rPh></si>
       <si><r><t></t></r><r><rPr><b/></rPr><t>b</t></r></si></sst>)";

constexpr char kStyles[] =
    R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\.mm\.yyyy\ hh:mm;@"/>
       <numFmt numFmtId="165" formatCode="[Red]0.0&quot; days&quot;"/></numFmts>
       <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
       <cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="21"/>
       <xf numFmtId="165"/><xf numFmtId="46"/></cellXfs></styleSheet>)";

std::string Relationship(absl::string_view id, absl::string_view type, absl::string_view target) {
  return absl::StrCat(
      "<Relationship Id=\"", id,
      "\" Type=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships/", type,
      "\" Target=\"", target, "\"/>");
}

}  // namespace

std::string Zipped(const ZipParts& parts) {
  zip_source_t* memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  for (const auto& [name, content] : parts) {
    zip_file_add(archive, name.c_str(),
                 zip_source_buffer(archive, content.data(), content.size(), 0), 0);
  }
  zip_close(archive);
  zip_stat_t facts{};
  zip_source_stat(memory, &facts);
  std::string bytes(facts.size, '\0');
  zip_source_open(memory);
  zip_source_read(memory, bytes.data(), bytes.size());
  zip_source_close(memory);
  zip_source_free(memory);
  return bytes;
}

ZipParts WorkbookParts(const std::vector<std::pair<std::string, std::string>>& sheets) {
  ZipParts parts = {{"xl/sharedStrings.xml", kSharedStrings}, {"xl/styles.xml", kStyles}};
  std::string list;
  std::string links = Relationship("s", "sharedStrings", "sharedStrings.xml") +
                      Relationship("f", "styles", "/xl/styles.xml");
  int number = 0;
  for (const auto& [name, rows] : sheets) {
    const std::string file = absl::StrCat("worksheets/sheet", ++number, ".xml");
    absl::StrAppend(&list, "<sheet name=\"", name, "\" r:id=\"", file, "\"/>");
    links += Relationship(file, "worksheet", file);
    parts["xl/" + file] = absl::StrCat("<worksheet><sheetData>", rows, "</sheetData></worksheet>");
  }
  parts["xl/workbook.xml"] = absl::StrCat("<workbook><sheets>", list, "</sheets></workbook>");
  parts["xl/_rels/workbook.xml.rels"] = absl::StrCat("<Relationships>", links, "</Relationships>");
  parts["_rels/.rels"] =
      absl::StrCat("<Relationships>", Relationship("w", "officeDocument", "xl/workbook.xml"),
                   "</Relationships>");
  return parts;
}

}  // namespace fusion::testing
