#include <gmock/gmock.h>

#include <csignal>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "absl/strings/str_split.h"
#include "tests/client/ctl/running.h"
#include "tests/support/daemon/daemon.h"

namespace fusion::ctl {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

// What bash offers for the last of these words.
std::string Completions(const std::string& words) {
  const std::string script = OutputOf({"completion", "bash"}) + "COMP_WORDS=(" + words +
                             R"(); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
                             _fusionctl; echo -n "${COMPREPLY[*]}")";
  return testing::RunToEnd({"bash", "-c", script}).out;
}

TEST(Fusionctl, CompletesCommandsFlagsAndChoices) {
  EXPECT_EQ(Completions("fusionctl rep"), "replay reputation");
  EXPECT_EQ(Completions("fusionctl replay t.csv --label"), "--label --label-delay --label-mean");
  EXPECT_EQ(Completions("fusionctl replay --kind d"), "detection");
  EXPECT_EQ(Completions("fusionctl replay t"), "");
}

TEST(Fusionctl, EveryCommandsHelpHasAnExample) {
  const Words commands = absl::StrSplit(Completions("fusionctl ''"), ' ');
  ASSERT_GE(commands.size(), 14);
  for (const std::string& command : commands) {
    if (command[0] == '-') continue;
    EXPECT_THAT(OutputOf({command, "--help"}), ContainsRegex("Examples:\n.*fusionctl " + command));
  }
}

TEST(Fusionctl, ExitsWithTwoForWrongUsageAndOneForAFailure) {
  for (const Words& wrong : std::vector<Words>{{},
                                               {"nonsense"},
                                               {"replay"},
                                               {"replay", "-", "--kind", "x"},
                                               {"replay", "-", "--set", "stepp=1s"},
                                               {"simulate", "--set", "step=0s"},
                                               {"simulate", "--faults", "x"}}) {
    EXPECT_EQ(testing::Fusionctl(wrong).exit_code, 2) << ::testing::PrintToString(wrong);
  }
  EXPECT_EQ(testing::Fusionctl({"replay", "-", "--set", "step=0s"}, "a\n1\n").exit_code, 2);
  EXPECT_THAT(testing::Fusionctl({"replya", "t.csv"}).err, HasSubstr("no command \"replya\""));
  const testing::TempDir folder;
  const testing::Finished missing = testing::Fusionctl({"replay", folder.Path("none.csv")});
  EXPECT_EQ(missing.exit_code, 1);
  EXPECT_THAT(missing.err, HasSubstr("none.csv"));
  EXPECT_EQ(missing.out, "");
}

TEST(Fusionctl, NeverWritesItsReportOverTheTable) {
  const testing::TempDir folder;
  const std::string file = folder.Write("t.csv", "a\n1\n");
  EXPECT_EQ(testing::Fusionctl({"replay", file, "--report", file}).exit_code, 2);
  EXPECT_EQ(testing::ReadFile(file), "a\n1\n");
}

class DaemonCommands : public ::testing::Test {
 protected:
  Words At(const Words& arguments) const {
    return With(arguments, {"--server", daemon_.address()});
  }
  std::string Ask(const Words& arguments, const std::string& input = "") const {
    return OutputOf(At(arguments), input);
  }
  nlohmann::json AskJson(const Words& arguments) const {
    return nlohmann::json::parse(Ask(With(arguments, {"--json"})));
  }

  testing::Daemon daemon_;
};

TEST_F(DaemonCommands, MakeChangeListAndDeleteAGroup) {
  Ask({"create", "lab", "--kind", "detection", "--set", "quorum=2"});
  EXPECT_EQ(AskJson({"status", "lab"})["steps"], 0);
  EXPECT_EQ(AskJson({"update", "lab", "--set", "quorum=3"})["settings"]["quorum"], 3);
  EXPECT_EQ(AskJson({"update", "lab", "--clear", "quorum"})["settings"]["quorum"], 1);
  EXPECT_THAT(Ask({"groups"}), ContainsRegex("lab +detection"));
  Ask({"delete", "lab"});
  EXPECT_EQ(AskJson({"groups"})["groups"].size(), 0);
  EXPECT_EQ(testing::Fusionctl(At({"status", "lab"})).exit_code, 1);
}

TEST_F(DaemonCommands, ShowAndForgetAFaultySensor) {
  Ask({"simulate", "--group", "g", "--steps", "1500", "--faults", "none,stuck"});
  EXPECT_THAT(Ask({"status", "g"}), ContainsRegex("steps +1500.*12 \\(1 faulty\\)"));
  EXPECT_THAT(Ask({"reputation", "g"}), ContainsRegex("SELECTED +CORRECTION\ns2 +stuck +0.00"));
  Ask({"reset-sensor", "g", "s2"});
  EXPECT_THAT(Ask({"reputation", "g"}), Not(HasSubstr("stuck")));
  Ask({"remove-sensor", "g", "s2"});
  EXPECT_EQ(AskJson({"reputation", "g"})["sensors"].size(), 11);
}

TEST_F(DaemonCommands, HistoryAndWatchRepeatWhatReplayPrinted) {
  const std::string printed = Ask({"replay", "-", "--group", "g"}, OutputOf({"simulate"}));
  EXPECT_TRUE(Ask({"history", "g"}) == printed);
  const std::vector<double> fused = ColumnOf(printed, "fused");
  EXPECT_THAT(ColumnOf(Ask({"history", "g", "--since", "2000-01-01T00:00:05Z", "--until",
                            "2000-01-01T00:00:07Z"}),
                       "fused"),
              ::testing::ElementsAre(fused[5], fused[6]));
  EXPECT_EQ(AskJson({"watch", "g", "--since", "2000-01-01T00:00:05Z", "--count", "1"})["value"],
            fused[5]);
}

TEST_F(DaemonCommands, ASensorsNameStaysText) {
  Ask({"replay", "-", "--group", "g"},
      "time,\"=CMD(1,\"\"x\"\")\",@a,b\x1b[2J\n2020-01-01,1,-2,3\n");
  const std::string csv = Ask({"history", "g", "--inputs"});
  EXPECT_THAT(csv, HasSubstr(R"csv(,label,"'=CMD(1,""x"")",'@a,b)csv"));
  EXPECT_THAT(csv, HasSubstr(",,1,-2,3\n"));
  EXPECT_THAT(Ask({"reputation", "g"}),
              ::testing::AllOf(HasSubstr("b\\x1b[2J"), Not(HasSubstr("\x1b"))));
}

TEST_F(DaemonCommands, ALiveFleetGoesOnUntilItIsStopped) {
  Ask({"create", "g", "--set", "step=20ms"});
  testing::Process fleet(
      With({testing::BuildPath("bin/fusionctl")}, At({"simulate", "--group", "g", "--live"})));
  EXPECT_THAT(Ask({"watch", "g", "--count", "3"}), ContainsRegex("(sensors, good\n.*){3}"));
  fleet.Signal(SIGTERM);
  EXPECT_EQ(fleet.Wait(), 0);
}

TEST_F(DaemonCommands, BackupPrintsWhereTheCopyIs) {
  Ask({"create", "g"});
  const std::string path = Ask({"backup"});
  EXPECT_TRUE(std::filesystem::exists(path.substr(0, path.size() - 1))) << path;
}

TEST(Demo, ShowsTheScorecardTheFaultsAndTheSelectionAndStopsItsDaemon) {
  const testing::TempDir folder;
  const testing::Finished demo =
      testing::RunToEnd({"env", "FUSIOND_BIN=" + testing::BuildPath("bin").string(),
                         "TMPDIR=" + folder.Path(""), testing::SourcePath("scripts/demo.sh")});
  ASSERT_EQ(demo.exit_code, 0) << demo.err;
  EXPECT_THAT(demo.out, ContainsRegex("best sensor.*plain mean.*s1 +stuck.*at http://127.0.0.1:"));
  EXPECT_TRUE(std::filesystem::is_empty(folder.Path("")));
}

}  // namespace
}  // namespace fusion::ctl
