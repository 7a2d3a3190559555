// A table goes through a real daemon. Each test runs on a simulated table, and on a public one
// where that is present.

#include <gmock/gmock.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <random>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "tests/client/ctl/running.h"
#include "tests/support/daemon/daemon.h"

namespace fusion::ctl {
namespace {

using ::testing::HasSubstr;

class ReplayToDaemon : public ::testing::Test {
 protected:
  Words To(const std::string& group) const {
    return {"replay", "-", "--server", daemon_.address(), "--group", group};
  }

  nlohmann::json StatusOf(const std::string& group) const {
    return nlohmann::json::parse(
        OutputOf({"status", group, "--json", "--server", daemon_.address()}));
  }

  // The error of experts that are made from the readings alone, with selection on.
  double ErrorFromReadingsAlone(const std::string& table, size_t rows) const {
    const std::vector<double> fused = ColumnOf(
        OutputOf(With(To("g"), {"--set", "fusion.families=sensor,mean,median,subset_mean"}), table),
        "fused");
    EXPECT_EQ(fused.size(), rows);
    EXPECT_TRUE(testing::Eventually([&] { return StatusOf("g")["selections"] >= 1; }));
    const double error = RootMeanSquareError(fused, ColumnOf(table, "label"));
    RecordProperty("rmse", std::to_string(error));
    return error;
  }

  void ExpectTheSameBytesAtAnyBatchSize(const std::string& table, const Words& flags) const {
    const Words all = With(flags, {"--set", "selection.enabled=false"});
    const std::string in_process = OutputOf(With({"replay", "-"}, all), table);
    for (const std::string batch : {"1", "37", "100000"}) {
      EXPECT_TRUE(OutputOf(With(With(To("b" + batch), all), {"--batch-size", batch}), table) ==
                  in_process)
          << "--batch-size " << batch;
      EXPECT_TRUE(StatusOf("b" + batch)["dropped"].value("late", 0) == 0);
    }
  }

  static void ExpectThatShufflingChangesNothing(const std::string& table, const Words& flags) {
    Words lines = absl::StrSplit(table, '\n', absl::SkipEmpty());
    std::mt19937 random(1);
    for (size_t first = 1; first + 30 < lines.size(); first += 30) {
      std::shuffle(&lines[first], &lines[first + 30], random);
    }
    const Words replay = With({"replay", "-"}, flags);
    EXPECT_TRUE(OutputOf(replay, absl::StrJoin(lines, "\n")) == OutputOf(replay, table));
  }

  testing::Daemon daemon_{{"--set", "durability=written"}};
};

TEST_F(ReplayToDaemon, ACovariateIsNoSensorInEitherLayoutOrPlace) {
  const std::string wide = OutputOf({"simulate", "--sensor-count", "4", "--steps", "300"});
  const Words flags = {"--covariates", "S2,s4"};
  for (const std::string& table : {wide, AsLongTable(wide)}) {
    const std::string out = OutputOf(With({"replay", "-"}, flags), table);
    EXPECT_EQ(std::ranges::max(ColumnOf(out, "sensor_count")), 2);
    EXPECT_TRUE(OutputOf({"replay", "-", "--set", "fusion.covariates=s2,s4"}, table) == out);
    EXPECT_THAT(OutputOf(With({"select", "-"}, flags), table), HasSubstr(" of 2 sensors"));
  }
  ExpectTheSameBytesAtAnyBatchSize(AsLongTable(wide), With(flags, {"--label-mean", "10s"}));
  EXPECT_THAT(testing::Fusionctl(With(To("b1"), {"--covariates", "s1"}), wide).err,
              HasSubstr("\"s1\" is not among its fusion.covariates"));
}

TEST_F(ReplayToDaemon, BeatsEverySensorOfASimulatedFleet) {
  const std::string table = OutputOf({"simulate", "--dropout", "0", "--copies", "0"});
  const double error = ErrorFromReadingsAlone(table, 3000);
  for (int sensor = 1; sensor <= 12; ++sensor) {
    const std::vector<double> readings = ColumnOf(table, "s" + std::to_string(sensor));
    EXPECT_LT(error, RootMeanSquareError(readings, ColumnOf(table, "label")));
  }
}

TEST_F(ReplayToDaemon, IsWithinADegreeOnTheIntelWing) {
  const auto path = testing::PublicTable("intel-wing.csv");
  if (!path) GTEST_SKIP() << "FUSIOND_DATA does not have intel-wing.csv";
  EXPECT_LE(ErrorFromReadingsAlone(testing::ReadFile(*path), 23'121), 1.0);
}

TEST_F(ReplayToDaemon, PrintsTheSameBytesAsInProcessForSimulatedFrames) {
  ExpectTheSameBytesAtAnyBatchSize(OutputOf({"simulate", "--steps", "1500"}),
                                   {"--label-delay", "20"});
}

TEST_F(ReplayToDaemon, PrintsTheSameBytesAsInProcessForTheIntelWing) {
  const auto path = testing::PublicTable("intel-wing.csv");
  if (!path) GTEST_SKIP() << "FUSIOND_DATA does not have intel-wing.csv";
  ExpectTheSameBytesAtAnyBatchSize(testing::ReadFile(*path), {});
}

TEST_F(ReplayToDaemon, CollatesSimulatedReadingsAsInProcessInAnyOrder) {
  const std::string table = AsLongTable(OutputOf({"simulate", "--steps", "400"}));
  const Words flags = {"--set", "step=2s", "--label-delay", "5"};
  EXPECT_EQ(ColumnOf(OutputOf(With({"replay", "-"}, flags), table), "fused").size(), 200);
  ExpectTheSameBytesAtAnyBatchSize(table, flags);
  ExpectThatShufflingChangesNothing(table, flags);
}

TEST_F(ReplayToDaemon, CollatesAnIntelDayAsInProcessInAnyOrder) {
  const auto path = testing::PublicTable("intel-day-long.csv");
  if (!path) GTEST_SKIP() << "FUSIOND_DATA does not have intel-day-long.csv";
  const std::string table = testing::ReadFile(*path);
  const Words flags = {"--set", "step=2m"};
  EXPECT_EQ(ColumnOf(OutputOf(With({"replay", "-"}, flags), table), "fused").size(), 720);
  ExpectTheSameBytesAtAnyBatchSize(table, flags);
  ExpectThatShufflingChangesNothing(table, flags);
}

TEST_F(ReplayToDaemon, CarriesOnAGroupAcrossARestart) {
  const std::string table = OutputOf({"simulate", "--steps", "600"});
  const std::string header = table.substr(0, table.find('\n'));
  const size_t middle = table.find('\n', table.size() / 2);
  const Words flags = {"--set", "selection.enabled=false"};
  std::string out = OutputOf(With(To("g"), flags), table.substr(0, middle));
  daemon_.Kill();
  daemon_.Start();
  const std::string rest = OutputOf(With(To("g"), flags), header + table.substr(middle));
  out += rest.substr(rest.find('\n') + 1);
  EXPECT_TRUE(out == OutputOf(With({"replay", "-"}, flags), table));
}

TEST_F(ReplayToDaemon, LosesAndRepeatsNoRowWhenTheDaemonIsKilled) {
  const std::string table = OutputOf({"simulate", "--steps", "20000", "--sensor-count", "4"});
  const Words flags = {"--set", "selection.enabled=false", "--batch-size", "5"};
  testing::Process replay(With(With({testing::BuildPath("bin/fusionctl")}, To("g")), flags), table);
  ASSERT_TRUE(testing::Eventually([&] { return !replay.Out().empty(); }));
  daemon_.Kill();
  daemon_.Start();
  ASSERT_EQ(replay.Wait(), 0) << replay.Err();
  EXPECT_TRUE(replay.Out() == OutputOf(With({"replay", "-"}, flags), table));
}

TEST_F(ReplayToDaemon, FailsWithTheReasonWhenRowsAreRefusedOrSettingsDiffer) {
  const std::string table = OutputOf({"simulate", "--steps", "10"});
  OutputOf(To("g"), table);
  const testing::Finished again = testing::Fusionctl(To("g"), table);
  EXPECT_EQ(again.exit_code, 1);
  EXPECT_THAT(again.err, HasSubstr("refused 10 items"));
  EXPECT_THAT(testing::Fusionctl(With(To("g"), {"--set", "step=1m"}), table).err,
              HasSubstr("does not have step=1m"));
}

}  // namespace
}  // namespace fusion::ctl
