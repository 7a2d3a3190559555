#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/client/table/reading.h"
#include "tests/support/zip/zip.h"

namespace fusion::table {
namespace {

using ::testing::HasSubstr;

constexpr char kSheetHeader[] =
    R"(<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c></row>)";
constexpr char kSheetPart[] = "xl/worksheets/sheet1.xml";

// Below the header, one row whose time has this style.
std::string SheetAt(int style, const std::string& serial, const std::string& a = "1.5") {
  return absl::StrCat(kSheetHeader, "<row><c s=\"", style, "\"><v>", serial, "</v></c><c><v>", a,
                      "</v></c><c s=\"4\"><v>2</v></c></row>");
}

std::string BookOf(const std::string& rows) {
  return testing::Zipped(testing::WorkbookParts({{"Data", rows}}));
}

TEST(Workbook, ADateIsKnownByItsFormat) {
  EXPECT_EQ(Reread(BookOf(SheetAt(1, "43904.545138888891"))),
            "time,a,b\n2020-03-14T13:05:00Z,1.5,2\n");
  EXPECT_THAT(Reread(BookOf(SheetAt(2, "43904"))), HasSubstr("\n2020-03-14T00:00:00Z,"));
  EXPECT_THAT(Reread(BookOf(SheetAt(2, "43904.75"))), HasSubstr("\n2020-03-14T18:00:00Z,"));
  EXPECT_THAT(Reread(BookOf(SheetAt(3, "43904.75"))), HasSubstr("\n2020-03-14T18:00:00Z,"));
  EXPECT_THAT(Reread(BookOf(SheetAt(3, "0.75"))), HasSubstr("\n2000-01-01T18:00:00Z,"));
  EXPECT_THAT(Reread(BookOf(SheetAt(5, "1.5"))), HasSubstr("\n2000-01-02T12:00:00Z,"));
}

TEST(Workbook, DaysMayCountFrom1904) {
  testing::ZipParts parts = testing::WorkbookParts({{"Data", SheetAt(2, "42442")}});
  absl::StrReplaceAll({{"<sheets>", "<workbookPr date1904=\"1\"/><sheets>"}},
                      &parts["xl/workbook.xml"]);
  EXPECT_THAT(Reread(testing::Zipped(parts)), HasSubstr("\n2020-03-14T00:00:00Z,"));
}

TEST(Workbook, EveryKindOfCellIsReadWhereverTheTableStands) {
  const std::string book = BookOf(R"(
    <row r="1"><c r="B1" t="inlineStr"><is><t>Lab, "north"&#10;wing</t></is></c></row>
    <x:row r="4"><x:c r="B4" t="s"><x:v>0</x:v></x:c><c t="s"><v>1</v></c><c t="s"><v>2</v></c>
      <c t="str"><f>LOWER("C")</f><v>c</v></c><c r="Z4" s="1"/></x:row>
    <row r="5"><c r="B5" t="d"><v>2020-03-14T13:00:00</v></c><c><f>1+0.234</f><v>1.234</v></c>
      <c t="inlineStr"><is><t>2,5</t></is></c><c t="b"><v>1</v></c></row>
    <row r="6"><c r="B6" s="1"><v>43904.75</v></c><c r="D6" t="e"><v>#DIV/0!</v></c></row>
    <row r="7"><c r="B7" s="1"><v>43905</v></c><c><v>1E-3</v></c><c><f>C7</f></c></row>
    <row r="9"><c r="B9" t="inlineStr"><is><t>Total</t></is></c><c><v>9</v></c></row>)");
  EXPECT_EQ(Reread(book),
            "time,a,b,c\n2020-03-14T13:00:00Z,1.234,2.5,1\n2020-03-14T18:00:00Z,,,\n"
            "2020-03-15T00:00:00Z,0.001,,\n");
  EXPECT_THAT(NotesOn(book), HasSubstr("line 6 and 1 more: a spreadsheet's error"));
  EXPECT_THAT(NotesOn(book), ::testing::Not(HasSubstr("fewer cells")));
}

TEST(Workbook, TheFirstSheetWithNumbersIsReadUnlessAnotherIsNamed) {
  testing::ZipParts parts = testing::WorkbookParts({{"Old", SheetAt(2, "43904", "0.5")},
                                                    {"Cover", kSheetHeader},
                                                    {"March", SheetAt(2, "43904", "3.5")},
                                                    {"April", SheetAt(2, "43935", "4.5")}});
  absl::StrReplaceAll({{"\"Old\"", "\"Old\" state=\"hidden\""}}, &parts["xl/workbook.xml"]);
  const std::string book = testing::Zipped(parts);
  EXPECT_THAT(Reread(book), HasSubstr("Z,3.5,"));
  EXPECT_THAT(NotesOn(book), HasSubstr("read only the sheet \"March\" of"));
  EXPECT_THAT(Reread(book, {.sheet = "april"}), HasSubstr("Z,4.5,"));
  EXPECT_THAT(Reread(book, {.sheet = "1"}), HasSubstr("Z,0.5,"));
  EXPECT_THAT(Reread(book, {.sheet = "May"}), HasSubstr("no sheet \"May\"; there are \"Old\""));
  EXPECT_THAT(Reread("a\n1\n", {.sheet = "1"}), HasSubstr("not an .xlsx workbook"));
}

TEST(Workbook, ADamagedOneIsRefusedWithItsCause) {
  const std::string book = BookOf(SheetAt(2, "43904"));
  EXPECT_THAT(Reread(book.substr(0, book.size() / 2)), HasSubstr("damaged or cut short"));
  EXPECT_THAT(Reread(testing::Zipped({{"a.csv", "a\n1\n"}})), HasSubstr("no .xlsx workbook"));
  EXPECT_THAT(Reread(BookOf("<row>")), HasSubstr("mismatched tag"));
  EXPECT_THAT(Reread(BookOf("<row r=\"2\"/><row r=\"1\"/>")), HasSubstr("t.csv:2: the sheet is"));
  EXPECT_THAT(Reread(BookOf("<row><c r=\"ZZZZZZZZ1\"/></row>")), HasSubstr("out of place"));
  EXPECT_THAT(Reread(BookOf("<row><c t=\"s\"><v>3</v></c></row>")), HasSubstr("text is missing"));
}

TEST(Workbook, OneThatWouldUnpackWithoutBoundIsRefused) {
  testing::ZipParts parts = testing::WorkbookParts({{"Data", SheetAt(2, "43904")}});
  const std::string book = testing::Zipped(parts);
  // In the archive's directory, a part's unpacked size stands 22 bytes before its name.
  const auto claiming = [&](const std::string& size) {
    return std::string(book).replace(book.rfind(kSheetPart) - 22, 4, size);
  };
  EXPECT_THAT(Reread(claiming({"\0\0\0\x50", 4})), HasSubstr("more than the limit of 1 GiB"));
  EXPECT_THAT(Reread(claiming({"\x09\0\0\0", 4})), HasSubstr("is damaged"));

  std::string cells;
  for (int i = 0; i < 2200; ++i) cells += "<row><c t=\"s\"><v>0</v></c></row>";
  testing::ZipParts repeating = testing::WorkbookParts({{"Data", cells}});
  repeating["xl/sharedStrings.xml"] =
      "<sst><si><t>" + std::string(500'000, 'x') + "</t></si></sst>";
  EXPECT_THAT(Reread(testing::Zipped(repeating)), HasSubstr("more than the limit of 1 GiB"));

  EXPECT_THAT(Reread(BookOf(std::string(2 * kMaxLineBytes, ' '))), HasSubstr("longer than 1 MiB"));
  parts[kSheetPart].insert(0, "<!DOCTYPE worksheet [<!ENTITY a \"b\">]>");
  EXPECT_THAT(Reread(testing::Zipped(parts)), HasSubstr("DOCTYPE"));
}

}  // namespace
}  // namespace fusion::table
