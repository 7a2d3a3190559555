#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/client/ctl/running.h"

namespace fusion::ctl {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

// Three noisy sensors of a ramp. Every label from row `shifted` on is one too high.
std::string RampTable(int rows, int shifted) {
  std::string table = "time,a,b,c,label\n";
  for (int row = 0; row < rows; ++row) {
    const double truth = row / 100.0;
    absl::StrAppend(&table, 1'600'000'000 + row, ",", truth + row % 3 * 0.1, ",",
                    truth - row % 5 * 0.1, ",", truth + row % 7 * 0.1, ",",
                    truth + (row >= shifted ? 1 : 0), "\n");
  }
  return table;
}

// The first row whose decision differs once the labels from row 100 on are changed.
int64_t FirstRowThatALabelChanges(int delay, bool as_long_table) {
  std::vector<double> fused[2];
  for (const int run : {0, 1}) {
    const std::string table = RampTable(delay + 150, run == 0 ? 100 : delay + 150);
    fused[run] = ColumnOf(OutputOf({"replay", "-", "--label-delay", std::to_string(delay)},
                                   as_long_table ? AsLongTable(table) : table),
                          "fused");
  }
  return std::ranges::mismatch(fused[0], fused[1]).in1 - fused[0].begin();
}

TEST(Replay, ALabelFirstCountsRightAfterItsDelay) {
  for (const int delay : {0, 7, 2500}) {
    EXPECT_EQ(FirstRowThatALabelChanges(delay, /*as_long_table=*/false), 101 + delay);
    EXPECT_EQ(FirstRowThatALabelChanges(delay, /*as_long_table=*/true), 101 + delay);
  }
}

TEST(Replay, PrintsOneRowPerStepWithTheShortestExactNumbers) {
  const std::string table =
      "time,a\n2020-01-01 00:00,0.30000000000000004\n2020-01-01 00:01,\n2020-01-01 00:02,100000\n";
  const std::string out = OutputOf({"replay", "-", "--set", "fusion.screening=false"}, table);
  EXPECT_THAT(out, StartsWith("time,fused,low,high,sensor_count,quality,mode\n"
                              "2020-01-01T00:00:00Z,0.30000000000000004,"));
  EXPECT_THAT(out, HasSubstr("\n2020-01-01T00:01:00Z,,,,0,none,\n2020-01-01T00:02:00Z,100000,"));
}

TEST(Replay, NumbersTheRowsOfATableWithoutTimes) {
  EXPECT_EQ(ColumnOf(OutputOf({"replay", "-"}, "a,b\n5,6\n7,8\n"), "time"),
            std::vector<double>({1, 2}));
}

TEST(Replay, TakesLabelsOfZeroAndOneForDetectionUnlessTold) {
  const std::string table = "a,b,label\n0.1,0.2,no\n0.9,0.7,yes\n";
  EXPECT_THAT(OutputOf({"replay", "-"}, table), StartsWith("time,fused,alarm,"));
  EXPECT_THAT(OutputOf({"replay", "-", "--kind", "measurement"}, table),
              StartsWith("time,fused,low,high,"));
}

TEST(Replay, NamesAStuckSensorAsFaultyAndADriftingOneAsDoubtful) {
  const std::string fleet = OutputOf({"simulate", "--faults", "stuck,drift"});
  EXPECT_THAT(testing::Fusionctl({"replay", "-"}, fleet).err,
              ::testing::ContainsRegex("1 faulty sensor:\n  s1 +stuck.*"
                                       "1 doubtful sensor:\n  s2 +drifting"));
}

TEST(Replay, ReadsAPipe) {
  const testing::TempDir folder;
  const std::string file = folder.Write("t.csv", RampTable(3000, 0));
  const testing::Finished piped = testing::RunToEnd(
      {"sh", "-c", R"(gzip < "$1" | "$0" replay -)", testing::BuildPath("bin/fusionctl"), file});
  EXPECT_TRUE(piped.out == OutputOf({"replay", file})) << piped.err;
}

TEST(Replay, TheSummaryNamesThePlantedFaultAndCountsEveryLabel) {
  const testing::TempDir folder;
  const std::string table = OutputOf({"simulate", "--steps", "2000", "--faults", "stuck"});
  const testing::Finished run = testing::Fusionctl(
      {"replay", "-", "--label-delay", "50", "--summary", folder.Path("s.json")}, table);
  EXPECT_THAT(run.err, HasSubstr("plain median"));
  const auto summary = nlohmann::json::parse(testing::ReadFile(folder.Path("s.json")));
  EXPECT_EQ(summary["group"]["labels"], 2000);
  double weights = 0;
  for (const auto& sensor : summary["sensors"]) {
    EXPECT_EQ(sensor["state"], sensor["name"] == "s1" ? "stuck" : "ok") << sensor;
    weights += sensor["weight"].get<double>();
  }
  EXPECT_NEAR(weights, 1, 1e-6);
}

TEST(Replay, ScoresOnlyTheRowsAfterTheTrainShare) {
  const testing::TempDir folder;
  const std::string wide = OutputOf({"simulate", "--steps", "1000"});
  for (const std::string& table : {wide, AsLongTable(wide)}) {
    const std::vector<double> fused = ColumnOf(
        OutputOf({"replay", "-", "--train-share", "0.1", "--summary", folder.Path("s.json")},
                 table),
        "fused");
    const auto card =
        nlohmann::json::parse(testing::ReadFile(folder.Path("s.json")))["group"]["scorecard"];
    EXPECT_EQ(card["steps"], 900);
    EXPECT_NEAR(card["fused"].get<double>(), RootMeanSquareError(fused, ColumnOf(wide, "label")),
                1e-9);
  }
  EXPECT_THAT(testing::Fusionctl({"replay", "-", "--train-share", "1"}, wide).err,
              HasSubstr("between 0 and 1"));
  EXPECT_THAT(testing::Fusionctl({"replay", "-", "--train-share", "0.5"}, "a,label\n1,3\n2,\n").err,
              HasSubstr("1 label to learn from and 0 to score"));
}

TEST(Replay, WritesCorrectedReadingsWithoutLookingAhead) {
  const testing::TempDir folder;
  const auto corrected = [&](const std::string& table) {
    OutputOf({"replay", "-", "--label-delay", "7", "--corrected", folder.Path("c.csv")}, table);
    return testing::ReadFile(folder.Path("c.csv"));
  };
  const std::string plain = corrected(RampTable(300, 300));
  EXPECT_THAT(plain, StartsWith("time,a,b,c\n2020-09-13T12:26:40Z,0,0,0\n"));
  // A long table's last steps close together, before the labels that fall due between them.
  EXPECT_THAT(corrected(AsLongTable(RampTable(310, 310))), StartsWith(plain));
  const std::vector<double> c = ColumnOf(plain, "c");
  ASSERT_EQ(c.size(), 300);
  // At this row, c is off by its mean offset of 0.3.
  EXPECT_NEAR(c[290], 2.9, 0.1);
  const std::vector<double> changed = ColumnOf(corrected(RampTable(300, 100)), "c");
  EXPECT_EQ(std::ranges::mismatch(c, changed).in1 - c.begin(), 108);
  EXPECT_THAT(testing::Fusionctl({"replay", "-", "--corrected", "/dev/full"}, RampTable(9, 9)).err,
              HasSubstr("cannot write /dev/full"));
  for (const char* setting : {"preset=paper", "fusion.cumulative=true"}) {
    const testing::Finished run = testing::Fusionctl(
        {"replay", "-", "--set", setting, "--corrected", folder.Path("c.csv")}, RampTable(9, 9));
    EXPECT_EQ(run.exit_code, 0);
    EXPECT_THAT(run.err, ::testing::ContainsRegex("warning: .*corrected reading"));
  }
}

std::string ReportOn(const std::string& table, const Words& flags = {}) {
  const testing::TempDir folder;
  OutputOf(With({"replay", "-", "--report", folder.Path("r.html")}, flags), table);
  return testing::ReadFile(folder.Path("r.html"));
}

TEST(Report, StaysSmallAndKeepsEverySpike) {
  const std::string small = ReportOn(RampTable(3000, 3000));
  const std::string large = ReportOn(absl::StrReplaceAll(
      RampTable(60'000, 60'000), {{"\n1600012345,123.45,", "\n1600012345,98765.5,"},
                                  {"\n1600012348,123.48,", "\n1600012348,-4321.5,"}}));
  EXPECT_LT(large.size(), 1.2 * small.size());
  EXPECT_TRUE(large.find("98765.5,-4321.5") != std::string::npos);
}

TEST(Report, SaysWhenRepeatingTheNewestLabelIsEnough) {
  // The ramp rises by 0.01 in a step, and the newest label is one step older than its delay.
  EXPECT_THAT(ReportOn(RampTable(300, 300), {"--label-delay", "49"}),
              HasSubstr("repeated</span><span class=figure>0.5000<"));
  EXPECT_THAT(ReportOn(OutputOf({"simulate"}), {"--label-delay", "30"}), HasSubstr("Fusion pays"));
  // A line through a constant label is exact too.
  std::string flat = "a,b,label\n";
  for (int row = 0; row < 300; ++row) absl::StrAppend(&flat, 5 + row % 3, ",", 7 + row % 5, ",4\n");
  EXPECT_THAT(ReportOn(flat), HasSubstr("does not pay here: the best sensor with a linear fit"));
  std::string stairs = "a,b,label\n";
  for (int row = 0; row < 300; ++row) {
    absl::StrAppend(&stairs, 5 + row % 3, ",", 7 + row % 5, ",", 4 + row / 100, "\n");
  }
  EXPECT_THAT(ReportOn(stairs), HasSubstr("repeating the newest label does better"));
}

TEST(Report, GivesTheErrorWithoutTheFirstStepsWhereTheSensorsHaveOtherUnits) {
  std::string table = "a,b,label\n";
  for (int row = 0; row < 300; ++row) {
    const double truth = 5 + std::sin(row);
    absl::StrAppend(&table, 100 * truth + row % 3, ",", 200 * truth + row % 5, ",", truth, "\n");
  }
  EXPECT_THAT(ReportOn(table), HasSubstr("before calibration, the fused error is 0.0"));
  EXPECT_THAT(ReportOn(OutputOf({"simulate"})), Not(HasSubstr("before calibration")));
}

TEST(Report, ComparesWithTheFittedSensorHoweverFewLabelsThereAre) {
  const std::string table = OutputOf({"simulate", "--steps", "100"});
  EXPECT_THAT(ReportOn(table, {"--train-share", "0.2"}), HasSubstr("with a linear fit"));
  EXPECT_THAT(ReportOn(OutputOf({"simulate", "--steps", "20"})), HasSubstr("with a linear fit"));
}

TEST(Report, GivesTheHeldOutErrorUnaskedWhenLabelsArePrompt) {
  const std::string table = OutputOf({"simulate", "--steps", "800"});
  const std::string asked = ReportOn(table, {"--train-share", "0.25"});
  const std::string before = "<b>fused</b></span><span class=figure>";
  const size_t start = asked.find(before) + before.size();
  const std::string error = asked.substr(start, asked.find('<', start) - start);
  EXPECT_THAT(ReportOn(table), HasSubstr("reference is gone, the error is " + error + "<"));
  EXPECT_THAT(asked, Not(::testing::AnyOf(HasSubstr("reference is gone"), HasSubstr("hold_out"))));
  EXPECT_THAT(ReportOn(table, {"--label-delay", "5"}), Not(HasSubstr("reference is gone")));
}

TEST(Report, PlotsEachSensorAndEndsWithWhichToKeep) {
  const std::string wide =
      OutputOf({"simulate", "--steps", "1500", "--sensor-count", "5", "--faults", "none,stuck"});
  for (const std::string& table : {wide, AsLongTable(wide)}) {
    const std::string page = ReportOn(table, {"--label-delay", "5"});
    EXPECT_THAT(page, HasSubstr("Each sensor against the label"));
    EXPECT_THAT(page.substr(page.rfind("<section class=card>")),
                ::testing::AllOf(::testing::ContainsRegex(">s1<[^\n]*>keep<"),
                                 ::testing::ContainsRegex(">s2<[^\n]*>replace<[^\n]*stuck")));
  }
}

TEST(Report, NamesAFaultThatHasPassed) {
  std::string table = "time,a,b,c,d\n";
  for (int row = 0; row < 2000; ++row) {
    const double truth = 20 + std::sin(row / 30.0);
    const bool wild = row >= 800 && row < 1000;
    absl::StrAppend(&table, 1'600'000'000 + row, ",", truth + row % 3 * 0.1, ",",
                    truth - row % 5 * 0.1, ",", truth + row % 7 * 0.1, ",",
                    truth + (wild ? 500 : row % 2 * 0.1), "\n");
  }
  EXPECT_THAT(
      ReportOn(table),
      ::testing::ContainsRegex("have passed: 1</h2>[^\n]*>d<[^\n]*an outlier for (9|10|11)% of"));
}

TEST(Report, DrawsNoLineAcrossAnOutage) {
  std::string table = "time,a\n";
  for (const int second : {0, 1, 2, 3, 100, 101}) {
    absl::StrAppend(&table, 1'600'000'000 + second, ",", second, "\n");
  }
  EXPECT_THAT(ReportOn(table), HasSubstr("\"values\":[0,1,2,3,null,100,101]"));
}

TEST(Report, HasYamlThatTheDaemonTakes) {
  const std::string page =
      ReportOn("time,a,label\n2020-01-01 00:00,0.5,1\n2020-01-01 00:05,0.2,0\n");
  const size_t start = page.find("groups:");
  const std::string yaml = page.substr(start, page.find("</pre>") - start);
  EXPECT_THAT(yaml, ::testing::AllOf(HasSubstr("kind: detection"), HasSubstr("step: 5m")));
  const testing::TempDir folder;
  const testing::Finished check =
      testing::RunToEnd({testing::BuildPath("bin/fusiond"), "--check-config", "--config",
                         folder.Write("c.yaml", yaml)});
  EXPECT_EQ(check.exit_code, 0) << check.err;
}

TEST(Report, DrawsInABrowserAndKeepsNamesAsText) {
  const testing::TempDir folder;
  const std::string page = ReportOn(
      absl::StrReplaceAll(RampTable(300, 300), {{"time,a,", "time,</script><img src=x>,"}}));
  const testing::Finished browser = testing::RunToEnd(
      {"chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
       "--enable-logging=stderr", "--user-data-dir=" + folder.Path("profile"), "--dump-dom",
       "file://" + folder.Write("r.html", page)});
  const size_t start = browser.out.find("<main>");
  ASSERT_NE(start, std::string::npos) << browser.err;
  const std::string body = browser.out.substr(start, browser.out.find("</main>") - start);
  EXPECT_THAT(body, HasSubstr("below that of"));
  EXPECT_THAT(body, HasSubstr("dygraph-axis-label-x"));
  EXPECT_THAT(body, HasSubstr("heat-names\"><span"));
  EXPECT_THAT(body, HasSubstr(">&lt;/script&gt;&lt;img src=x&gt;</span>"));
  EXPECT_THAT(body, Not(HasSubstr("<img src=\"x\"")));
  EXPECT_THAT(browser.err, Not(HasSubstr("CONSOLE")));
}

}  // namespace
}  // namespace fusion::ctl
