#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/client/table/reading.h"
#include "tests/support/status.h"

namespace fusion::table {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

// A table with these times, in which a's value is the row's number and a half.
std::string TableAt(const std::vector<std::string>& times, const std::string& name = "time") {
  std::string table = name + ";a\n";
  for (size_t row = 0; row < times.size(); ++row) {
    absl::StrAppend(&table, times[row], ";", row + 1, ".5\n");
  }
  return table;
}

TEST(Times, EveryUsualWayOfWritingOneIsRead) {
  for (const std::string text : {"2020-03-14T13:05:00Z",
                                 "2020-03-14 13:05",
                                 "2020-03-14t13:05:00.000z",
                                 "2020-03-14T18:35:00+05:30",
                                 "2020-03-14T08:05:00-0500",
                                 "2020-03-14 14:05:00+01",
                                 "2020-03-14 14:05:00 CET",
                                 "2020-03-14 18:35:00 +0530 IST",
                                 "2020-03-14T14:05:00+01:00[Europe/Berlin]",
                                 "2020-03-14_13-05-00",
                                 "20200314T130500Z",
                                 "2020/03/14 13:05:00",
                                 "14/03/2020 13:05",
                                 "14-03-20 13:05",
                                 "14.03.2020, 13:05:00",
                                 "14.3.2020 13.05",
                                 "3/14/2020 1:05 PM",
                                 "3/14/20, 1:05:00\u202fPM",
                                 "14/03/2020 1:05:00 p. m.",
                                 "14 Mar 2020 13:05",
                                 "14-Mar-20 13:05",
                                 "14. März 2020 13:05",
                                 "March 14th, 2020 at 1:05pm",
                                 "Mar 14, 2020 @ 13:05:00.000",
                                 "Sat, 14 Mar 2020 13:05:00 GMT",
                                 "Sat Mar 14 13:05:00 UTC 2020",
                                 "Sat Mar 14 2020 14:05:00 GMT+0100 (Central European Time)",
                                 "14MAR2020:13:05:00",
                                 "2020年3月14日 13:05",
                                 "2020. 3. 14. 오후 1:05",
                                 "1584191100",
                                 "1584191100.0",
                                 "1.5841911E+09",
                                 "1584191100000",
                                 "1584191100000000",
                                 "1584191100000000000",
                                 "43904.54514",
                                 "43904,5451388889",
                                 "202003141305",
                                 "20200314130500"}) {
    EXPECT_EQ(Reread(TableAt({text})), "time,a\n2020-03-14T13:05:00Z,1.5\n") << text;
  }
}

TEST(Times, KeepEveryNanosecond) {
  for (const std::string text :
       {"2020-03-14T13:05:00.123456789Z", "1584191100.123456789", "1584191100123456789"}) {
    EXPECT_EQ(Reread(TableAt({text})), "time,a\n2020-03-14T13:05:00.123456789Z,1.5\n") << text;
  }
}

TEST(Times, TwelveIsMidnightInTheMorningAndNoonAfter) {
  EXPECT_EQ(Reread(TableAt({"3/14/2020 12:05 AM", "3/14/2020 12:05 PM"})),
            "time,a\n2020-03-14T00:05:00Z,1.5\n2020-03-14T12:05:00Z,2.5\n");
}

TEST(Times, MayBeSplitOverColumns) {
  const std::string expected = "time,a\n2020-03-14T13:05:00Z,1.5\n";
  EXPECT_EQ(Reread(TableAt({"14/03/2020;13.05.00"}, "Date;Time")), expected);
  EXPECT_EQ(Reread(TableAt({"1:05 PM;3/14/2020"}, "Clock;Day")), expected);
  EXPECT_EQ(Reread(TableAt({"2020-03-14 00:00:00;13:05"}, "Datum;Uhrzeit")), expected);
  EXPECT_EQ(Reread(TableAt({"43904;0,545138889"}, "Date;Time")), expected);
  EXPECT_EQ(Reread(TableAt({"2020;3;14;13;5"}, "year;month;day;hour;minute")), expected);
  EXPECT_EQ(Reread(TableAt({"3/14/2020;1:05;PM"}, "Date;Time;AM/PM")), expected);
  EXPECT_EQ(Reread(TableAt({"43903;0.5", "43904;0.000"}, "Date;Time")),
            "time,a\n2020-03-13T12:00:00Z,1.5\n2020-03-14T00:00:00Z,2.5\n");
  EXPECT_EQ(Reread(TableAt({"14.03.2020;00.30"}, "Date;Time")),
            "time,a\n2020-03-14T00:30:00Z,1.5\n");
  EXPECT_EQ(Reread("date time a\n2020-03-14 13:05:00 1.5\n"), expected);
}

TEST(Times, MayFollowAPattern) {
  EXPECT_EQ(Reread(TableAt({"20/03/14 13h05"}), {.time_format = "%y/%m/%d %Hh%M"}),
            "time,a\n2020-03-14T13:05:00Z,1.5\n");
}

TEST(Times, CountFromTheStartWhereThereAreNoDates) {
  EXPECT_EQ(Reread("a,b\n5,6\n7,NA\n"),
            "time,a,b\n2000-01-01T00:00:01Z,5,6\n2000-01-01T00:00:02Z,7,\n");
  EXPECT_EQ(Reread(TableAt({"0", "0,5"}, "Time (s)")),
            "time,a\n2000-01-01T00:00:00Z,1.5\n2000-01-01T00:00:00.5Z,2.5\n");
  EXPECT_EQ(Reread(TableAt({"0", "500"}, "millis")),
            "time,a\n2000-01-01T00:00:00Z,1.5\n2000-01-01T00:00:00.5Z,2.5\n");
  EXPECT_EQ(Reread(TableAt({"23:59:00", "00:01:00"})),
            "time,a\n2000-01-01T23:59:00Z,1.5\n2000-01-02T00:01:00Z,2.5\n");
  EXPECT_FALSE(testing::Must(OpenText(TableAt({"0", "1"}))).outline().dated);
}

TEST(Times, OneLateRowSettlesTheOrderOfDayAndMonth) {
  EXPECT_THAT(Reread(TableAt({"03/04/2020", "13/04/2020"})), HasSubstr("2020-04-03T"));
  EXPECT_THAT(Reread(TableAt({"03/04/2020", "03/13/2020"})), HasSubstr("2020-03-04T"));
}

TEST(Times, RowsThatRunPastMidnightSettleTheOrderWithANote) {
  const std::string table = TableAt({"03/04/2020 23:50", "03/05/2020 00:00"});
  EXPECT_THAT(Reread(table), HasSubstr("2020-03-05T00:00:00Z,2.5"));
  EXPECT_THAT(NotesOn(table), HasSubstr("month first"));
}

TEST(Times, AnAmbiguousDateNamesItsLineAndTheFlag) {
  const std::string table = TableAt({"03/03/2020 10:00", "03/04/2020 10:00"});
  EXPECT_THAT(Reread(table), AllOf(HasSubstr("t.csv:3: \"03/04/2020 10:00\" is ambiguous"),
                                   HasSubstr("--date-order")));
  EXPECT_THAT(Reread(table, {.date_order = DateOrder::kDayFirst}), HasSubstr("2020-04-03T10"));
  EXPECT_THAT(Reread(table, {.date_order = DateOrder::kMonthFirst}), HasSubstr("2020-03-04T10"));
  EXPECT_THAT(Reread(TableAt({"13/04/2020", "04/14/2020"})), HasSubstr("write all dates one way"));
}

TEST(Times, AnHourThatRepeatsNamesItsLineAndTheFlag) {
  std::vector<std::string> times = {"2020-10-25 02:00", "2020-10-25 02:30", "2020-10-25 02:00",
                                    "2020-10-25 02:30", "2020-10-25 03:00"};
  const ReadOptions berlin = {.time_zone = "Europe/Berlin"};
  EXPECT_THAT(Reread(TableAt(times)),
              AllOf(HasSubstr("t.csv:4:"), HasSubstr("repeats an hour"), HasSubstr("--time-zone")));
  EXPECT_EQ(Reread(TableAt(times), berlin),
            "time,a\n2020-10-25T00:00:00Z,1.5\n2020-10-25T00:30:00Z,2.5\n2020-10-25T01:00:00Z,3.5\n"
            "2020-10-25T01:30:00Z,4.5\n2020-10-25T02:00:00Z,5.5\n");
  std::ranges::reverse(times);
  EXPECT_THAT(Reread(TableAt(times)), HasSubstr("repeats an hour"));
  EXPECT_THAT(Reread(TableAt(times), berlin),
              HasSubstr("00:30:00Z,4.5\n2020-10-25T01:00:00Z,3.5\n2020-10-25T01:30:00Z,2.5\n"));
  EXPECT_THAT(Reread(TableAt({"2021-11-07 00:00", "2021-11-07 01:00", "2021-11-07 01:00"})),
              HasSubstr("t.csv:4: \"2021-11-07 01:00\" in column \"time\" repeats an hour"));
}

TEST(Times, ATimeThatCannotBeIsRefusedWithItsLine) {
  EXPECT_THAT(Reread(TableAt({"2020-02-28", "2020-02-30"})),
              AllOf(HasSubstr("t.csv:3:"), HasSubstr("is not a time")));
  EXPECT_THAT(Reread(TableAt({"2020-02-28", "1970-01-01"})), HasSubstr("t.csv:3: \"1970-01-01\""));
  EXPECT_THAT(Reread(TableAt({"2020-03-29 02:30"}), {.time_zone = "Europe/Berlin"}),
              HasSubstr("the clocks skip"));
  EXPECT_THAT(Reread(TableAt({"2020-03-29"}), {.time_zone = "Berlin"}), HasSubstr("unknown"));
}

TEST(Times, RowsThatShareOneAreAllKeptWithANote) {
  const std::string table = TableAt({"2020-03-14 13:05", "2020-03-14 13:05"});
  EXPECT_EQ(Reread(table),
            "time,a\n2020-03-14T13:05:00Z,1.5\n2020-03-14T13:05:00.000000001Z,2.5\n");
  EXPECT_THAT(NotesOn(table), HasSubstr("line 3: the time repeats"));
}

}  // namespace
}  // namespace fusion::table
