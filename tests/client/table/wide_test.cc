#include <gmock/gmock.h>
#include <zlib.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/client/table/reading.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::table {
namespace {

using ::testing::HasSubstr;

constexpr char kWide[] =
    "time,a,b,label\n"
    "2020-03-14T13:00:00Z,1.5,1200.25,3\n"
    "2020-03-14T13:01:00Z,-2.5,,4.5\n"
    "2020-03-14T13:02:00Z,3,1400.75,\n";

std::string WideWith(
    std::initializer_list<std::pair<absl::string_view, absl::string_view>> replacements) {
  return absl::StrReplaceAll(kWide, replacements);
}

std::string Gzipped(const std::string& text) {
  const testing::TempDir folder;
  gzFile file = gzopen(folder.Path("z").c_str(), "wb");
  gzwrite(file, text.data(), text.size());
  gzclose(file);
  return testing::ReadFile(folder.Path("z"));
}

// `ascii` with `before` and `after` around each character.
std::string Widened(const std::string& ascii, size_t before, size_t after) {
  std::string wide;
  for (const char c : ascii) wide.append(before, '\0').append(1, c).append(after, '\0');
  return wide;
}

std::vector<Form> WideForms() {
  const std::string clean = kWide;
  const std::string rows = clean.substr(clean.find('\n') + 1);
  return {
      {"Clean", clean},
      {"Utf8Mark", "\xef\xbb\xbf" + clean},
      {"Utf16LittleEndian", "\xff\xfe" + Widened(WideWith({{",", "\t"}, {"\n", "\r\n"}}), 0, 1)},
      {"Utf16BigEndian", "\xfe\xff" + Widened(clean, 1, 0)},
      {"Utf16WithoutMark", Widened(clean, 0, 1)},
      {"Utf32", std::string("\xff\xfe\0\0", 4) + Widened(clean, 0, 3)},
      {"WindowsLineEnds", WideWith({{"\n", "\r\n"}})},
      {"OldMacLineEnds", WideWith({{"\n", "\r"}})},
      {"NoFinalLineEnd", clean.substr(0, clean.size() - 1)},
      {"Gzip", Gzipped(clean)},
      {"JoinedGzips", Gzipped(clean.substr(0, 30)) + Gzipped(clean.substr(30))},
      {"Semicolons", WideWith({{",", ";"}})},
      {"Tabs", WideWith({{",", "\t"}})},
      {"Spaces", WideWith({{",,", "  NA "}, {",\n", " NA\n"}, {",", "   "}})},
      {"SpacesAndASpaceInTheTime",
       WideWith({{",,", " NA "}, {",\n", " NA\n"}, {",", " "}, {"T", " "}})},
      {"MarkdownTable", "```\n| " + WideWith({{"label\n", "label |\n|---|---|---|---|\n| "},
                                              {"75,\n", "75 | |\n```\n"},
                                              {",", " | "},
                                              {"\n", " |\n| "}})},
      {"Quotes", "\"" + WideWith({{"75,\n", "75\",\"\"\n"}, {",", "\",\""}, {"\n", "\"\n\""}})},
      {"SpacesAroundCells", WideWith({{",", " ,\u00a0 "}})},
      {"SepLine", "sep=~\n" + WideWith({{",", "~"}})},
      {"DecimalCommas", WideWith({{",", ";"}, {".", ","}})},
      {"DecimalCommasBetweenTabs", WideWith({{",", "\t"}, {".", ","}})},
      {"QuotedDecimalCommas", WideWith({{"1.5", "\"1,5\""}, {"-2.5", "\"-2,5\""}})},
      {"ThousandsWithCommas", WideWith({{"1200.25", "\"1,200.25\""}, {"1400.75", "\"1,400.75\""}})},
      {"ThousandsWithPoints", WideWith({{",", ";"}, {".", ","}, {"1200", "1.200"}})},
      {"ThousandsWithSpaces", WideWith({{",", ";"}, {".", ","}, {"1200", "1\u202f200"}})},
      {"ThousandsWithApostrophes", WideWith({{",", ";"}, {"1200", "1'200"}})},
      {"ExponentsAndSigns", WideWith({{"1.5", "+1.5E+00"}, {"-2.5", "−2.5"}})},
      {"Units", WideWith({{"1.5", "1.5 °C"}, {"-2.5", "-2.5 °C"}, {"Z,3,", "Z,3 °C,"}})},
      {"NumbersKeptFromExcel", WideWith({{"1.5", "=\"1.5\""}, {",,", ",=\"\","}})},
      {"Title", "Readings of the lab, March\n\n" + clean},
      {"PaddedTitleAndDetails",
       "Lab report,,,\nExported,2020-03-15,,\nInterval,60,,\n,,,\n" + clean},
      {"Comments",
       "# From logger 7, \"lab\n" + WideWith({{",3\n", ",3\n# battery, changed\n#x\n"}})},
      {"CommentedHeader", "# " + clean},
      {"EmptyRows", WideWith({{"\n", "\n\n,,,\n  \n"}})},
      {"TrailingEmptyColumns", WideWith({{"\n", ",,\n"}})},
      {"TrailingDelimiterOnRowsOnly",
       "time,a,b,label\n" + absl::StrReplaceAll(rows, {{"\n", ",\n"}})},
      {"RowOfUnits", WideWith({{"label\n", "label\nUTC,°C,hPa,°C\n"}})},
      {"RowOfGroupNames", "When,Values,,\n" + clean},
      {"RowOfTotals", clean + "Total,2,2601,7.5\n"},
      {"Footer", clean + "End of file\n"},
      {"RepeatedHeader", WideWith({{",3\n", ",3\ntime,a,b,label\n"}})},
      {"NamesInAnyCase", WideWith({{"time", " TIME "}, {"label", "Label "}})},
      {"ColumnOfText", WideWith({{"label\n", "label,note\n"}, {"\n", ",\"fine,\nthanks\"\n"}})},
      {"SecondColumnOfTimes", WideWith({{"label\n", "label,epoch\n"}, {"\n", ",1584190800\n"}})},
      {"ColumnsInAnotherOrder",
       "label,b,a,time\n3,1200.25,1.5,2020-03-14T13:00Z\n4.5,,-2.5,2020-03-14T13:01Z\n"
       ",1400.75,3,2020-03-14T13:02Z\n"},
      {"NewestFirst",
       "time,a,b,label\n2020-03-14T13:02Z,3,1400.75,\n2020-03-14T13:01Z,-2.5,,4.5\n"
       "2020-03-14T13:00Z,1.5,1200.25,3\n"},
      {"Pandas",
       ",time,a,b,label\n0,2020-03-14 13:00:00+00:00,1.5,1200.25,3.0\n"
       "4,2020-03-14 13:01:00+00:00,-2.5,,4.5\n5,2020-03-14 13:02:00+00:00,3.0,1400.75,\n"},
      {"PandasWithATimeIndex", WideWith({{"time", ""}})},
      {"NamedRowNumbers",
       "Lfd.,time,a,b,label\n7,2020-03-14T13:00Z,1.5,1200.25,3\n8,2020-03-14T13:01Z,-2.5,,4.5\n"
       "9,2020-03-14T13:02Z,3,1400.75,\n"},
      {"RWriteTable",
       "\"time\" \"a\" \"b\" \"label\"\n\"1\" 2020-03-14 13:00:00 1.5 1200.25 3\n"
       "\"2\" 2020-03-14 13:01:00 -2.5 NA 4.5\n\"3\" 2020-03-14 13:02:00 3 1400.75 NA\n"},
      {"RWriteCsv2",
       "\"\";\"time\";\"a\";\"b\";\"label\"\n\"1\";2020-03-14 13:00:00;1,5;1200,25;3\n"
       "\"2\";2020-03-14 13:01:00;-2,5;NA;4,5\n\"3\";2020-03-14 13:02:00;3;1400,75;NA\n"},
      {"CampbellLogger",
       "\"TOA5\",\"Lab\",\"CR1000\",\"1234\",\"CR1000.Std.32\",\"CPU:lab.CR1\",\"5\",\"Minute\"\n"
       "\"TIMESTAMP\",\"RECORD\",\"a\",\"b\",\"label\"\n\"TS\",\"RN\",\"C\",\"hPa\",\"C\"\n"
       "\"\",\"\",\"Avg\",\"Avg\",\"Smp\"\n\"2020-03-14 13:00:00\",0,1.5,1200.25,3\n"
       "\"2020-03-14 13:01:00\",1,-2.5,\"NAN\",4.5\n\"2020-03-14 13:02:00\",2,3,1400.75,\"NAN\"\n"},
      {"HoboLogger",
       "\"Plot Title: lab\"\n\"#\",\"Date Time, GMT-05:00\",\"a\",\"b\",\"label\",\"Stopped\"\n"
       "1,03/14/20 08:00:00 AM,1.5,1200.25,3,\n2,03/14/20 08:01:00 AM,-2.5,,4.5,\n"
       "3,03/14/20 08:02:00 AM,3,1400.75,,Logged\n"},
      {"InfluxPivoted",
       "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,double,double\n"
       ",result,table,_start,_time,a,b,label\n" +
           absl::StrReplaceAll(rows, {{"2020", ",_result,0,2020-03-01T00:00:00Z,2020"}})},
      {"JsonLines",
       R"({"time": "2020-03-14T13:00:00Z", "a": 1.5, "b": 1200.25, "label": 3}
          {"label": 4.5, "a": "-2.5", "b": NaN, "time": "2020-03-14T13:01:00Z"}
          {"time": 1584190920000, "a": 3, "b": 1400.75, "label": null, "note": "NaN?"})"},
      {"JsonArray",
       R"([{"time": "2020-03-14T13:00:00Z", "a": 1.5, "b": 1200.25, "label": 3, "note": "}]\"["},
          {
            "label": 4.5, "a": -2.5, "b": NaN,
            "time": "2020-03-14T13:01:00Z"
          }, {"time": 1584190920000, "a": 3, "b": 1400.75, "label": null}
          ])"},
      {"JsonArrayOfArrays",
       R"([["time", "a", "b", "label"], ["2020-03-14T13:00:00Z", 1.5, 1200.25, 3],
           ["2020-03-14T13:01:00Z", -2.5, null, 4.5], ["2020-03-14T13:02:00Z", 3, 1400.75]])"},
      {"Sentinel", WideWith({{",,", ",-200.0,"}, {",\n", ",n.a\n"}}), {.missing = {"-200", "n.a"}}},
      {"OtherLabel", WideWith({{"label", "Truth"}}), {.label = "truth"}},
      {"ChosenSensors",
       WideWith({{"label\n", "label,c\n"}, {"\n", ",7\n"}}),
       {.sensors = {"B", "a"}}},
  };
}

class WideForm : public ::testing::TestWithParam<Form> {};

TEST_P(WideForm, ReadsAsTheCleanFile) {
  EXPECT_EQ(Reread(GetParam().content, GetParam().options), kWide);
}

INSTANTIATE_TEST_SUITE_P(Table, WideForm, ::testing::ValuesIn(WideForms()), FormName);

TEST(WideTable, EveryUsualWordForAGapIsOne) {
  for (const std::string word : {"NA", "N/A", "n/a", "NaN", "null", "NULL", "-", "—", "None", "inf",
                                 "unavailable", "unknown", "#N/A", "#DIV/0!", "#NV"}) {
    EXPECT_EQ(Reread(WideWith({{",,", "," + word + ","}})), kWide) << word;
  }
}

TEST(WideTable, WordsForTrueAndFalseAreOneAndZero) {
  const std::string table = "time,a,b,label\n2020-03-14,true,On,YES\n2020-03-15,FALSCH,off,no\n";
  EXPECT_EQ(Reread(table),
            "time,a,b,label\n2020-03-14T00:00:00Z,1,1,1\n2020-03-15T00:00:00Z,0,0,0\n");
  EXPECT_TRUE(testing::Must(OpenText(table)).outline().binary_labels);
  EXPECT_FALSE(testing::Must(OpenText(kWide)).outline().binary_labels);
}

TEST(WideTable, NamesSurviveTheirCodePage) {
  EXPECT_THAT(Reread(WideWith({{",b,",
                                ",b \xb0"
                                "C \x80,"}})),
              HasSubstr("time,a,b °C €,label"));
  EXPECT_THAT(NotesOn(WideWith({{",b,", ",b \xb0,"}})), HasSubstr("--encoding"));
  EXPECT_THAT(Reread(WideWith({{",b,", ",b é\xe9,"}})), HasSubstr("time,a,b éé,label"));
  EXPECT_THAT(Reread(WideWith({{",b,", ",\xc4\xe0,"}}), {.encoding = "cp1251"}),
              HasSubstr("time,a,Да,label"));
}

TEST(WideTable, SensorsMayBeNamedByNumbersOrNotAtAll) {
  EXPECT_EQ(Reread("time,10,9\n2020-03-14,5,6\n"), "time,9,10\n2020-03-14T00:00:00Z,6,5\n");
  EXPECT_EQ(Reread(",0,1\n0,5.5,6.5\n1,7.5,8.5\n"),
            "time,0,1\n2000-01-01T00:00:01Z,5.5,6.5\n2000-01-01T00:00:02Z,7.5,8.5\n");
  EXPECT_EQ(Reread("2020-03-14,5,6\n"), "time,column2,column3\n2020-03-14T00:00:00Z,5,6\n");
  EXPECT_EQ(Reread("time,a,a\n2020-03-14,5,6\n"), "time,a,a (2)\n2020-03-14T00:00:00Z,5,6\n");
}

TEST(WideTable, AWordForTrueIsANameAboveNumbers) {
  EXPECT_EQ(Reread("t,y\n0,1.5\n2,2.5\n"),
            "time,y\n2000-01-01T00:00:00Z,1.5\n2000-01-01T00:00:02Z,2.5\n");
}

TEST(WideTable, SaysInOneLineWhatItUnderstood) {
  EXPECT_EQ(Describe(testing::Must(OpenText(kWide)).outline()),
            R"(wide table of 3 rows; time in "time"; 2 sensors ("a", "b"); label "label")");
}

TEST(WideTable, NotesAllThatItLeavesOut) {
  EXPECT_EQ(NotesOn(kWide), "");
  EXPECT_THAT(NotesOn(WideWith({{"label\n", "label,note\n"}, {"\n", ",fine\n"}})),
              HasSubstr(R"(left out column "note", which holds text such as "fine")"));
  EXPECT_THAT(NotesOn(std::string("Lab\n") + kWide), HasSubstr("line 1: skipped"));
  EXPECT_THAT(NotesOn(std::string(kWide) + "Total,1,2,3\n"), HasSubstr("line 5: skipped"));
  EXPECT_THAT(NotesOn(std::string(kWide) + "2020-03-15,1\n"), HasSubstr("line 5: fewer cells"));
  EXPECT_THAT(NotesOn(WideWith({{",,", ",#REF!,"}})), HasSubstr("line 3: a spreadsheet's error"));
}

TEST(WideTable, ABadCellIsNamedWithItsLineAndTheFlag) {
  EXPECT_EQ(
      Reread(WideWith({{"-2.5", "n.a"}})),
      R"(t.csv:3: "n.a" in column "a" is not a number; pass --missing "n.a" to treat it as a gap)");
  EXPECT_THAT(Reread(WideWith({{"1.5", "about 1.5"}})), HasSubstr("t.csv:2: \"about 1.5\""));
  EXPECT_THAT(Reread(WideWith({{"-2.5", "2.5x"}})), HasSubstr("t.csv:3: \"2.5x\""));
  EXPECT_THAT(Reread(WideWith({{"1.5", "1.5 kW"}, {"-2.5", "900 W"}})),
              HasSubstr(R"(t.csv:3: "900 W" in column "a" is not in "kW")"));
}

TEST(WideTable, ANumberThatReadsTwoWaysNeedsAFlag) {
  const std::string table = "time\ta\n2020-03-14\t1,234\n2020-03-15\t987\n";
  EXPECT_THAT(Reread(table), ::testing::AllOf(HasSubstr("t.csv:2:"), HasSubstr("--decimal")));
  EXPECT_THAT(Reread(table, {.decimal = Decimal::kPoint}), HasSubstr("Z,1234\n"));
  EXPECT_THAT(Reread(table, {.decimal = Decimal::kComma}), HasSubstr("Z,1.234\n"));
  EXPECT_THAT(Reread("time;a\n2020-03-14;1.234\n2020-03-15;987\n"), HasSubstr("--decimal"));
  EXPECT_THAT(Reread("time;a;b\n2020-03-14;1.234;0,5\n"), HasSubstr("Z,1234,0.5\n"));
  EXPECT_THAT(Reread("time;a\n2020-03-14;1.5\n2020-03-15;1,5\n"), HasSubstr("mixes decimal signs"));
}

TEST(WideTable, ADamagedFileIsRefusedWithItsCause) {
  const std::string clean = kWide;
  EXPECT_EQ(Reread(""), "t.csv: the file is empty");
  EXPECT_THAT(Reread("time,a\n"), HasSubstr("no rows"));
  EXPECT_THAT(Reread(clean + "2020-03-15,1,5,2,3\n"), HasSubstr("t.csv:5: this row has 5 cells"));
  EXPECT_THAT(Reread(clean + "2020-03-15,\"1,2,3\n"), HasSubstr("t.csv:5: a quote opens"));
  EXPECT_THAT(Reread(clean + ",1,2,3\n"), HasSubstr("t.csv:5: \"\" in column \"time\""));
  EXPECT_THAT(Reread(Gzipped(clean).substr(0, 50)), HasSubstr("cut short"));
  EXPECT_THAT(Reread("\"" + WideWith({{"75,\n", "75,\"\n"}, {"\n", "\"\n\""}})),
              HasSubstr("each row is one cell"));
  EXPECT_THAT(Reread("time,a\n2020-03-14,'5'\n"), HasSubstr("only text such as"));
  EXPECT_THAT(Reread("PAR1\x15..."), HasSubstr("save the table as CSV"));
  EXPECT_THAT(Reread("{\"a\": 1}\n{\"a\": \n"), HasSubstr("t.csv:2: this is not one whole JSON"));
  EXPECT_THAT(Reread(clean, {.label = "truth"}), HasSubstr("no column \"truth\"; there are \"a\""));
  EXPECT_THAT(Reread(clean, {.sensors = {"c"}}), HasSubstr("no column \"c\""));
}

TEST(WideTable, ADamagedJsonArrayIsRefusedWithItsLine) {
  EXPECT_THAT(Reread("[{\"a\": 1},\n{\"a\": 2}"),
              HasSubstr("t.csv:2: the JSON array is cut short"));
  EXPECT_THAT(Reread("[{\"a\": 1},\n{\"a\" 2}]"), HasSubstr("t.csv:2: the row"));
  EXPECT_THAT(Reread("[{\"a\": 1},\n[2]]"), HasSubstr("is not a valid JSON object"));
  EXPECT_THAT(Reread("[{\"a\": 1},\n2]"), HasSubstr("t.csv:2: the JSON array has something"));
  EXPECT_THAT(Reread("[]"), HasSubstr("no rows"));
  EXPECT_THAT(Reread(R"({"feeds": [{"a": 1}, {"a": 2}]})"), HasSubstr("take that out"));
}

TEST(WideTable, AJsonArrayOnOneLineMayPassTheLimitOfALine) {
  std::string text = "[";
  for (int row = 0; row < 60'000; ++row) {
    absl::StrAppend(&text, row == 0 ? "" : ",", "{\"time\":", 1'584'190'800 + row,
                    ",\"温度温度温度\":1.5}");
  }
  const Outline outline = testing::Must(OpenText(text + "]")).outline();
  EXPECT_EQ(outline.rows, 60'000);
  EXPECT_THAT(outline.sensors, ::testing::ElementsAre("温度温度温度"));
  EXPECT_THAT(Reread("[{\"a\": \"" + std::string(kMaxLineBytes, 'x') + "\"}]"),
              HasSubstr("longer than the limit"));
}

TEST(WideTable, WhatPassesALimitIsRefused) {
  const std::string long_line = kWide + std::string(kMaxLineBytes + 1, '1');
  EXPECT_THAT(Reread(long_line), HasSubstr("t.csv:5: the line is longer than the limit"));
  EXPECT_THAT(Reread(Gzipped(long_line)), HasSubstr("t.csv:5: the line is longer than the limit"));
  std::string header = "time";
  std::string row = "2020-03-14";
  for (size_t column = 1; column < kMaxColumns; ++column) {
    header += ",s" + std::to_string(column);
    row += ",1.5";
  }
  EXPECT_EQ(testing::Must(OpenText(header + "\n" + row)).outline().sensors.size(), kMaxColumns - 1);
  EXPECT_THAT(Reread(header + ",x\n" + row + ",1"), HasSubstr("more columns than the limit"));
}

}  // namespace
}  // namespace fusion::table
