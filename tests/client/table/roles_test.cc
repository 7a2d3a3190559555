#include <gmock/gmock.h>

#include <functional>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tests/client/table/reading.h"
#include "tests/support/status.h"

namespace fusion::table {
namespace {

using absl::StrCat;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;
using Cells = std::function<std::string(int row)>;

std::string MinuteAt(int minute, int second = 0) {
  return absl::StrFormat("2022-05-20 %02d:%02d:%02d", minute / 60, minute % 60, second);
}

std::string Measured(int row, int column, double level = 17) {
  std::mt19937 random(1000 * column + row);
  return absl::StrFormat("%.2f", level + static_cast<double>(random() % 300) / 100);
}

std::string Rows(const std::string& header, int count, const Cells& cells) {
  std::string text = header + "\n";
  for (int row = 0; row < count; ++row) absl::StrAppend(&text, cells(row), "\n");
  return text;
}

// Two sensors, and these columns beside them.
std::string Beside(const std::string& names, const Cells& cells) {
  return Rows("time,north,south," + names, 500, [&](int row) {
    return StrCat(MinuteAt(row), ",", Measured(row, 0), ",", Measured(row, 1), ",", cells(row));
  });
}

Cells Always(const std::string& text) {
  return [text](int) { return text; };
}

// Their names, or else the error.
std::string SensorsOf(const std::string& content, const ReadOptions& options = {}) {
  const absl::StatusOr<Table> table = OpenText(content, options);
  return table.ok() ? absl::StrJoin(table->outline().sensors, " ")
                    : StrCat(table.status().message());
}

TEST(Roles, WhatMeasuresNothingIsLeftOutWithANote) {
  const std::vector<std::pair<std::string, Cells>> columns = {
      {"stationId", Always("18")},
      {"Serial No.", Always("90210")},
      {"serial_a,serial_b", Always("18,19")},
      {"logger", [](int row) { return row < 300 ? "4711" : "4712"; }},
      {"altitude", [](int row) { return Measured(row, 2, 430); }},
      {"counter", [](int row) { return StrCat(row % 4); }},
      {"firmware", Always("18.2")},
      {"Anlage", Always("4711")},
      {"elevation (m)", Always("18")},
      {"gps_lat,gps_lon,alt",
       [](int row) {
         return StrCat(Measured(row, 2), ",", Measured(row, 3), ",", Measured(row, 4));
       }},
      {"uptime_ms", [](int row) { return StrCat(row % 170 * 60'000 + row * 37 % 9000); }},
      {"Laufzeit", [](int row) { return StrCat(row * 60'000 + row % 7); }},
      {"n", [](int row) { return StrCat(row % 64); }},
      {"RECORD", [](int row) { return StrCat(row < 90 ? 5000 + row : row - 90); }},
      {"sent", [](int row) { return StrCat(row * 50 + row * 37 % 41); }},
      {"hour,minute", [](int row) { return StrCat(row / 60, ",", row % 60); }},
      {"message_id", [](int row) { return StrCat(row * 7919 % 10'007); }},
  };
  for (const auto& [names, cells] : columns) {
    const std::string table = Beside(names, cells);
    EXPECT_EQ(SensorsOf(table), "north south") << names;
    EXPECT_THAT(NotesOn(table),
                HasSubstr(StrCat("left out column \"", names.substr(0, names.find(',')))));
  }
}

TEST(Roles, ASensorIsKeptHoweverItIsNamedOrFails) {
  const std::vector<std::pair<std::string, Cells>> columns = {
      {"humid", [](int row) { return StrCat(17 + row * 7919 % 13 % 4); }},
      {"altitude", [](int row) { return Measured(row, 2); }},
      {"long", [](int row) { return Measured(row, 2); }},
      {"room", [](int row) { return StrCat(17 + row / 7 * 7919 % 13 % 4); }},
      {"dead", Always("0")},
      {"stuck", Always("18.5")},
      {"unplugged", Always("-127")},
      {"north2", Always("65535")},
      {"late", [](int row) { return row < 400 ? "85" : Measured(row, 2); }},
  };
  for (const auto& [name, cells] : columns) {
    EXPECT_EQ(testing::Must(OpenText(Beside(name, cells))).outline().sensors.size(), 3) << name;
  }
  EXPECT_EQ(SensorsOf(Beside("station_id", Always("7")), {.sensors = {"station_id"}}),
            "station_id");
}

TEST(Roles, MetersAndCoordinatesMayBeTheQuantity) {
  EXPECT_EQ(SensorsOf(Rows("time,main,spare", 90,
                           [](int row) {
                             return StrCat(MinuteAt(row), ",", 500 + 3 * row, ",", 80 + 3 * row);
                           })),
            "main spare");
  EXPECT_EQ(SensorsOf(Rows("time,lat_gps,lat_ins", 90,
                           [](int row) {
                             return StrCat(MinuteAt(row), ",", Measured(row, 0), ",",
                                           Measured(row, 1));
                           })),
            "lat_gps lat_ins");
}

TEST(Roles, DevicesListedInTurnAreAskedAboutAndThenNamedByTheirIds) {
  const std::string table =
      Rows("sensor_id,sensor_type,location,lat,lon,timestamp,P1,durP1,P2", 750, [](int row) {
        const int device = 412 + row / 250;
        return StrCat(device, ",SDS011,", device + 90, ",50.", device, ",8.2,",
                      MinuteAt(row % 250 * 2, row * 7 % 60), ",", Measured(row, 0), ",,",
                      Measured(row, 1));
      });
  EXPECT_THAT(SensorsOf(table), HasSubstr("--value-column to say which of \"P1\", \"P2\" to"));
  EXPECT_EQ(SensorsOf(table, {.value_column = "P2"}), "412 413 414");
  EXPECT_EQ(SensorsOf(table.substr(0, table.find("\n413,"))), "P1 P2");
}

TEST(Roles, AColumnOfDevicesIsKnownByItsValuesWhateverItsName) {
  const std::vector<Cells> layouts = {
      [](int row) { return StrCat(MinuteAt(row / 12), ",", 1 + row % 12); },
      [](int row) { return StrCat(MinuteAt(row % 240, row / 240), ",", 70 + row / 240); },
      [](int row) { return StrCat(MinuteAt(row), ",k", row % 3); },
  };
  for (const Cells& layout : layouts) {
    const std::string table = Rows("time,Kiste,t,h", 720, [&](int row) {
      return StrCat(layout(row), ",", Measured(row, 0), ",", Measured(row, 1, 50));
    });
    EXPECT_THAT(SensorsOf(table),
                AllOf(HasSubstr("\"Kiste\" names the sensor"), HasSubstr("--value-column")));
    EXPECT_EQ(testing::Must(OpenText(table, {.value_column = "t"})).outline().layout,
              Layout::kLong);
  }
}

TEST(Roles, NumberedDevicesNeedNotShareTheirTimes) {
  EXPECT_EQ(SensorsOf(Rows("time,sensor,temp", 90,
                           [](int row) {
                             return StrCat(MinuteAt(row / 3, row % 3 * 9), ",", row % 3 + 1, ",",
                                           Measured(row, 0));
                           })),
            "1 2 3");
}

TEST(Roles, DevicesThatReportAtRandomAreKnownByTheirHeading) {
  for (const std::string name : {"device_eui", "Device SN", "node_addr", "Station Name (EN)"}) {
    const std::string table = Rows("time,t,h," + name, 300, [](int row) {
      return StrCat(MinuteAt(row), ",", Measured(row, 0), ",", Measured(row, 1, 50), ",k",
                    row * row % 7);
    });
    EXPECT_THAT(SensorsOf(table), HasSubstr("names the sensor")) << name;
  }
}

TEST(Roles, AStatusOrACoarseClockMakesNoDevices) {
  for (const char* name : {"status", "sensor_status", "Logger State", "device mode"}) {
    EXPECT_EQ(
        SensorsOf(Beside(name, [](int row) { return row * 7919 % 13 < 5 ? "check" : "fine"; })),
        "north south")
        << name;
  }
  EXPECT_EQ(SensorsOf(Rows("time,a,b", 600,
                           [](int row) {
                             return StrCat(MinuteAt(row / 6), ",", 500 + row * 7919 % 97, ",",
                                           500 + row * 7907 % 89);
                           })),
            "a b");
}

TEST(Roles, TheKeyOfALongTablesRowIsNoPartOfASensorsName) {
  const std::vector<Cells> keys = {[](int row) { return StrCat(900 + 2 * row); },
                                   [](int row) { return StrCat(row / 3); },
                                   [](int row) { return StrCat(row * 7919 % 10'007); },
                                   [](int row) { return StrCat("k", row * 7919, "-x"); }};
  for (const Cells& key : keys) {
    EXPECT_EQ(SensorsOf(Rows("time,sensor,value,id", 90,
                             [&](int row) {
                               return StrCat(MinuteAt(row / 3), ",s", row % 3, ",",
                                             Measured(row, 0), ",", key(row));
                             })),
              "s0 s1 s2")
        << key(4);
  }
  EXPECT_EQ(SensorsOf(Rows("time,sensor,value,id", 90,
                           [](int row) {
                             return StrCat(MinuteAt(row / 4), ",s", row % 2, ",", Measured(row, 0),
                                           ",", row / 2 % 2);
                           })),
            "s0/0 s0/1 s1/0 s1/1");
}

TEST(Roles, QuantitiesThatShareASensorsRowsAreToldApartOrNoted) {
  const auto table = [](const std::string& column) {
    return Rows("time,sensor_id,value," + column, 40, [](int row) {
      return StrCat(MinuteAt(row / 4), ",", 7 + row % 2, ",", Measured(row, 0), ",P",
                    1 + row / 2 % 2);
    });
  };
  EXPECT_EQ(SensorsOf(table("value_type")), "7/P1 7/P2 8/P1 8/P2");
  EXPECT_THAT(NotesOn(table("value_type")), Not(HasSubstr("two different readings")));
  EXPECT_THAT(NotesOn(table("Art")), HasSubstr("two different readings at one time in 20 places"));
}

TEST(Roles, TheTimeOfAnEventIsNotTheTimeOfItsRow) {
  const auto daily = [](const std::string& header, const std::string& form) {
    return Reread(Rows(header, 9, [&](int row) {
      const std::string day = StrCat("2022-05-", 20 + row);
      return absl::StrReplaceAll(
          form, {{"D", day}, {"C", StrCat("0", row % 5, ":17:00")}, {"V", Measured(row, 0)}});
    }));
  };
  const auto at_midnight =
      AllOf(StartsWith("time,a\n2022-05-20T00:00:00Z,"), Not(HasSubstr(":17:")));
  EXPECT_THAT(daily("TIMESTAMP,a,a_TMn", "D 00:00:00,V,D C"), at_midnight);
  EXPECT_THAT(daily("Tag,a,wann", "D,V,D C"), at_midnight);
  EXPECT_THAT(daily("time_of_max,a,date", "D C,V,D"), at_midnight);
  EXPECT_THAT(daily("date,sunrise,a", "D,C,V"), at_midnight);
  EXPECT_THAT(daily("date,a,at", "D,V,C"), at_midnight);
  EXPECT_THAT(daily("created_at,a,day", "2022-06-01 09:17:00,V,D"), at_midnight);
  EXPECT_THAT(daily("date,a,time", "D,V,C"), HasSubstr("2022-05-21T01:17:00Z"));
}

TEST(Roles, AColumnNamedLikeTheTruthGetsAHint) {
  const Cells measured = [](int row) { return Measured(row, 2); };
  for (const std::string name : {"reference", "Truth", "ref_pm25"}) {
    EXPECT_THAT(NotesOn(Beside(name, measured)), HasSubstr(StrCat("--label \"", name, "\"")));
    EXPECT_EQ(NotesOn(Beside(name, measured), {.label = name}), "");
  }
  EXPECT_EQ(NotesOn(Beside("refrigerator", measured)), "");
}

TEST(Roles, ACovariateIsAColumnOrASensorAndFollowsTheSensors) {
  const std::string expected = "time,x,y,rh\n2020-03-14T00:00:00Z,1.5,2.5,40\n";
  for (const std::string table :
       {"time,rh,x,y\n2020-03-14,40,1.5,2.5\n",
        "time,sensor,value\n2020-03-14,rh,40\n2020-03-14,x,1.5\n2020-03-14,y,2.5\n",
        "time,device,pm,rh\n2020-03-14,x,1.5,40\n2020-03-14,y,2.5,\n"}) {
    EXPECT_EQ(Reread(table, {.covariates = {"RH"}}), expected);
    EXPECT_EQ(SensorsOf(table, {.covariates = {"RH"}}), "x y");
  }
  EXPECT_THAT(Reread("time,a\n2020-03-14,1\n", {.covariates = {"a"}}),
              HasSubstr("leaves no sensor"));
  EXPECT_THAT(Reread("time,a\n2020-03-14,1\n", {.covariates = {"b"}}),
              HasSubstr("no column \"b\""));
}

}  // namespace
}  // namespace fusion::table
