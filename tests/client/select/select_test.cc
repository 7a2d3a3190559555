// fusionctl select, on files and on a live group.

#include <gmock/gmock.h>

#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "config/json.h"
#include "fusion/v1/selection.pb.h"
#include "tests/core/entropy/signals.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

class SelectCommand : public ::testing::Test {
 protected:
  // "late" trails "a" by three steps, and the label is no sensor.
  static std::string PlantedCsv() {
    Signals signals(1, 1200);
    const Signal a = signals.Coin();
    const Signal b = signals.Coin();
    const Signal late = Delayed(a, 3);
    std::string csv = "time,a,b,late,flat,label\n";
    for (size_t t = 0; t < a.size(); ++t) {
      absl::StrAppend(&csv, 1'600'000'000 + t, ",", a[t], ",", b[t], ",", late[t], ",7,", b[t],
                      "\n");
    }
    return csv;
  }

  static v1::Selection SelectionOf(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"select", "--json"});
    const Finished run = Fusionctl(arguments);
    EXPECT_EQ(run.exit_code, 0) << run.err;
    v1::Selection selection;
    EXPECT_OK(config::FromJson(run.out, &selection));
    return selection;
  }

  TempDir folder_;
  std::string file_ = folder_.Write("table.csv", PlantedCsv());
};

TEST_F(SelectCommand, SaysInWordsWhoFollowsWhom) {
  const std::string text = Fusionctl({"select", file_}).out;
  EXPECT_THAT(text, HasSubstr("Selected 2 of 4 sensors"));
  EXPECT_THAT(text, ContainsRegex("late .*follows a \\(3 steps behind it\\)"));
  EXPECT_THAT(text, ContainsRegex("flat .*constant"));
}

TEST_F(SelectCommand, RunsEveryEstimatorWithEveryAlgorithm) {
  for (const char* estimator : {"context", "lz78", "first-order", "block"}) {
    for (const char* algorithm : {"greedy", "least-entropy", "random", "exhaustive"}) {
      const Finished run = Fusionctl(
          {"select", file_, "--estimator", estimator, "--algorithm", algorithm, "-k", "2"});
      const std::string words = absl::StrCat(estimator, ", ", algorithm);
      EXPECT_THAT(run.out,
                  ContainsRegex("Selected 2 of 4 .*" + absl::StrReplaceAll(words, {{"-", "_"}})))
          << run.err;
    }
  }
}

TEST_F(SelectCommand, AKeepProbabilityImpliesRandomSelection) {
  EXPECT_EQ(SelectionOf({file_, "-q", "0.5"}).algorithm(), v1::ALGORITHM_RANDOM);
}

TEST_F(SelectCommand, PinsCostsAndTheWindowReachTheSearch) {
  const v1::Selection selection = SelectionOf(
      {file_, "--pin", "late", "--cost", "b=9", "--budget", "5", "--window-steps", "500"});
  ASSERT_EQ(selection.selected_size(), 1);
  EXPECT_EQ(selection.window_steps(), 500);
  EXPECT_EQ(selection.dropped(0).explained_by(0).lag(), -3);
  EXPECT_EQ(selection.dropped(1).reason(), v1::DROP_REASON_LEFT_OUT);
}

TEST_F(SelectCommand, BadUsageNamesWhatIsAllowed) {
  for (const auto& [flag, value, message] :
       std::vector<std::array<std::string, 3>>{{"-k", "0", "from 1 to"},
                                               {"-q", "1.5", "from 0 to 1"},
                                               {"--estimator", "zip", "first_order"},
                                               {"--pin", "c", R"(the sensors are "a", "b")"},
                                               {"--cost", "a", "such as mote3=2.5"}}) {
    const Finished run = Fusionctl({"select", file_, flag, value});
    EXPECT_EQ(run.exit_code, 2) << flag;
    EXPECT_THAT(run.err, HasSubstr(message));
  }
}

TEST_F(SelectCommand, RunInALiveGroupChangesItOnlyWhenAdopted) {
  const Daemon daemon({"--set", "defaults.selection.enabled=false"});
  const auto in_lab = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.end(), {"--group", "lab", "--server", daemon.address()});
    return arguments;
  };
  ASSERT_EQ(Fusionctl(in_lab({"replay", file_})).exit_code, 0);
  EXPECT_EQ(SelectionOf(in_lab({"--run"})).selected_size(), 2);
  EXPECT_THAT(Fusionctl(in_lab({"select"})).out, HasSubstr("no selection yet"));
  EXPECT_THAT(Fusionctl(in_lab({"select", "--pin", "c"})).err, HasSubstr("unknown sensor"));
  EXPECT_EQ(SelectionOf(in_lab({"--adopt", "--estimator", "first-order"})).selected_size(), 3);
  EXPECT_EQ(SelectionOf(in_lab({})).estimator(), v1::ESTIMATOR_FIRST_ORDER);
}

TEST_F(SelectCommand, GreedyTripletsOfTheIntelWingEncloseTenRandomOnes) {
  const auto table = PublicTable("intel-wing.csv");
  if (!table) GTEST_SKIP() << "FUSIOND_DATA has no intel-wing.csv";
  const auto triplets = [&](const char* algorithm) {
    return SelectionOf({*table, "--estimator", "lz78", "-k", "3", "--draws", "10",
                        "--min-gain-bits", "0", "--algorithm", algorithm});
  };
  const double most = triplets("greedy").entropy_bits();
  const double least = triplets("least-entropy").entropy_bits();
  const v1::Selection random = triplets("random");
  ASSERT_EQ(random.draws_size(), 10);
  for (const v1::Draw& draw : random.draws()) {
    EXPECT_LE(draw.entropy_bits(), most);
    EXPECT_GE(draw.entropy_bits(), least);
  }
}

TEST_F(SelectCommand, ComparisonPutsTheDrawsBetweenTheGreedySets) {
  EXPECT_THAT(Fusionctl({"select", file_, "--compare", "-k", "2", "--draws", "3"}).out,
              ContainsRegex("greedy .*\n(random .*\n){3}least_entropy .* a, late"));
}

}  // namespace
}  // namespace fusion::testing
