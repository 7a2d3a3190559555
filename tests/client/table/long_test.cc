#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/client/table/reading.h"
#include "tests/support/status.h"

namespace fusion::table {
namespace {

using ::testing::HasSubstr;

constexpr char kLongRows[] =
    "2020-03-14T13:00:00Z,a,1.5\n2020-03-14T13:00:10Z,b,2.5\n"
    "2020-03-14T13:01:00Z,a,3.5\n2020-03-14T13:01:10Z,b,\n";
constexpr char kCollated[] = "time,a,b\n2020-03-14T13:00:00Z,1.5,2.5\n2020-03-14T13:01:00Z,3.5,\n";

std::vector<Form> LongForms() {
  const std::string rows = kLongRows;
  return {
      {"Clean", "time,sensor,value\n" + rows},
      {"OtherUsualNames", "Timestamp,Device ID,Reading\n" + rows},
      {"UnknownNames", "wann,wo,wieviel\n" + rows},
      {"NoHeader", rows},
      {"Spaces", "time sensor value\n" +
                     absl::StrReplaceAll(rows, {{",\n", " NA\n"}, {",", " "}, {"T", " "}})},
      {"MoreColumns",
       "time,sensor,value,unit,rssi\n" + absl::StrReplaceAll(rows, {{"\n", ",°C,-70\n"}})},
      {"NamedByFlags",
       "time,where,t,h\n" + absl::StrReplaceAll(rows, {{"\n", ",40\n"}}),
       {.sensor_columns = {"where"}, .value_column = "t"}},
      {"HomeAssistant",
       "entity_id,state,last_changed\na,1.5,2020-03-14T13:00:00.000Z\n"
       "a,3.5,2020-03-14T13:01:00.000Z\nb,2.5,2020-03-14T13:00:10.000Z\n"
       "b,unavailable,2020-03-14T13:01:10.000Z\nclimate.hall,heat,2020-03-14T13:00:00.000Z\n"},
      {"InfluxAnnotated",
       "#group,false,false,true,false,false,true,true\r\n"
       "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string\r\n"
       "#default,_result,,,,,,\r\n,result,table,_start,_time,_value,_field,_measurement\r\n"
       ",,0,2020-03-01T00:00:00Z,2020-03-14T13:00:00Z,1.5,a,air\r\n"
       ",,0,2020-03-01T00:00:00Z,2020-03-14T13:01:00Z,3.5,a,air\r\n\r\n"
       "#group,false,false,true,true,false,false\r\n,result,table,_measurement,_field,_time,_"
       "value\r\n"
       ",,1,air,b,2020-03-14T13:00:10Z,2.5\r\n,,1,air,b,2020-03-14T13:01:10Z,\r\n"},
      {"InfluxWithTheSensorInATag",
       ",result,table,_time,_value,_field,probe\n,,0,2020-03-14T13:00:00Z,1.5,temp,a\n"
       ",,0,2020-03-14T13:01:00Z,3.5,temp,a\n,,1,2020-03-14T13:00:10Z,2.5,temp,b\n"},
      {"GrafanaSeries",
       "sep=;\nSeries;Time;Value\n\"a\";2020-03-14T14:00:00+01:00;1.5\n"
       "\"a\";2020-03-14T14:01:00+01:00;3.5\n\"b\";2020-03-14T14:00:10+01:00;2.5\n"
       "\"b\";2020-03-14T14:01:10+01:00;null\n"},
      {"JsonArrayForEachSensor",
       R"([[{"entity_id": "a", "state": "1.5", "last_changed": "2020-03-14T13:00:00Z"},
            {"entity_id": "a", "state": "3.5", "last_changed": "2020-03-14T13:01:00Z"}], [],
           [{"entity_id": "b", "state": "2.5", "last_changed": "2020-03-14T13:00:10Z"}]])"},
      {"JsonLines",
       R"({"ts": 1584190800, "sensor": "a", "value": 1.5}
          {"ts": 1584190810, "sensor": "b", "value": 2.5}
          {"ts": 1584190860, "sensor": "a", "value": 3.5})"},
  };
}

class LongForm : public ::testing::TestWithParam<Form> {};

TEST_P(LongForm, ReadsAsTheCleanFile) {
  EXPECT_EQ(Reread(GetParam().content, GetParam().options), kCollated);
}

INSTANTIATE_TEST_SUITE_P(Table, LongForm, ::testing::ValuesIn(LongForms()), FormName);

TEST(LongTable, TheLabelIsASensorOrAColumn) {
  const std::string expected = "time,7,label\n2020-03-14T13:00:00Z,1.5,2\n";
  EXPECT_EQ(Reread("time,sensor,value\n2020-03-14 13:00,7,1.5\n2020-03-14 13:00,Label,2\n"),
            expected);
  EXPECT_EQ(Reread("time,sensor,value,label\n2020-03-14 13:00,7,1.5,2\n"), expected);
}

TEST(LongTable, ASensorCalledSensorDoesNotMakeOne) {
  EXPECT_EQ(Reread("time,reference,sensor\n2020-03-14,1.5,2.5\n"),
            "time,reference,sensor\n2020-03-14T00:00:00Z,1.5,2.5\n");
}

TEST(LongTable, SeveralColumnsMayNameASensor) {
  EXPECT_THAT(
      Reread("time,device,field,value\n2020-03-14,x,t,1\n2020-03-14,x,h,2\n2020-03-14,y,t,3\n"),
      HasSubstr("time,x/h,x/t,y/t\n"));
}

TEST(LongTable, SeveralQuantitiesPerDeviceNeedAFlag) {
  const std::string table = "time,device,temp,rh\n2020-03-14,x,1.5,40\n2020-03-14,y,2.5,50\n";
  EXPECT_THAT(Reread(table), HasSubstr("--value-column"));
  EXPECT_EQ(Reread(table, {.value_column = "rh"}), "time,x,y\n2020-03-14T00:00:00Z,40,50\n");
}

core::Nanos StepOf(int interval, int jitter) {
  std::mt19937 random(1);
  std::string table = "time,sensor,value\n";
  for (int row = 0; row < 300; ++row) {
    const int64_t time = 1'584'190'800 + row / 3 * interval + row % 3 + random() % (jitter + 1);
    absl::StrAppend(&table, time, ",s", row % 3, ",1\n");
  }
  return testing::Must(OpenText(table)).outline().step / core::kSecond;
}

TEST(LongTable, TheStepIsTheExactIntervalOrElseARoundOneNearIt) {
  EXPECT_EQ(StepOf(7, 0), 7);
  EXPECT_EQ(StepOf(31, 5), 30);
  EXPECT_EQ(StepOf(290, 40), 300);
}

TEST(LongTable, MoreRowsThanFitInMemoryComeOutInOrder) {
  constexpr int kRows = 150'000;
  std::vector<int> order(kRows);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(1));
  std::string text = "time,sensor,value\n";
  for (const int row : order) {
    absl::StrAppend(&text, 1'584'190'800 + row / 12, ",s", row % 12, ",", row, "\n");
  }
  int expected = 0;
  EXPECT_OK(testing::Must(OpenText(text)).ForEachReading([&](const Reading& reading) {
    const bool right = reading.value == expected && reading.sensor == expected % 12;
    ++expected;
    return right ? absl::OkStatus() : absl::InternalError(absl::StrCat("row ", expected));
  }));
  EXPECT_EQ(expected, kRows);
}

TEST(LongTable, MoreSensorsThanTheLimitAreRefused) {
  std::string text = "time,sensor,value\n";
  for (size_t row = 0; row <= kMaxColumns; ++row) {
    absl::StrAppend(&text, "2020-03-14,s", row, ",1\n");
  }
  EXPECT_THAT(Reread(text), HasSubstr("t.csv:8194: column \"sensor\" names more sensors than"));
}

}  // namespace
}  // namespace fusion::table
