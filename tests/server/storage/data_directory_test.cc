#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <functional>
#include <map>

#include "tests/support/daemon/daemon.h"
#include "tests/support/status.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::AllOf;
using ::testing::HasSubstr;

// Runs a daemon that is expected to give up, and returns what it said.
std::string RefusalToStart(std::vector<std::string> flags) {
  flags.insert(flags.begin(),
               {BuildPath("bin/fusiond"), "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"});
  Process process(flags);
  EXPECT_TRUE(Eventually([&] { return !process.Running(); })) << "it started";
  if (!process.Running()) {
    EXPECT_EQ(process.Wait(), 1);
  }
  return process.Err();
}

std::map<fs::path, std::string> ContentsOf(const fs::path& folder) {
  std::map<fs::path, std::string> contents;
  for (const auto& file : fs::recursive_directory_iterator(folder)) {
    contents[file] = file.is_regular_file() ? ReadFile(file) : "";
  }
  return contents;
}

fs::path LargestFile(const fs::path& data, const std::string& extension) {
  fs::path largest;
  for (const auto& file : fs::directory_iterator(data / "db")) {
    if (file.path().extension() != extension) continue;
    if (largest.empty() || file.file_size() > fs::file_size(largest)) largest = file;
  }
  return largest;
}

void SpoilTheMiddleOf(const fs::path& path) {
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  file.seekp(fs::file_size(path) / 2) << "spoilt";
}

TEST(DataDirectory, ASecondDaemonOnItIsRefused) {
  const Daemon daemon;
  EXPECT_THAT(RefusalToStart({"--data-dir", daemon.data_dir()}),
              AllOf(HasSubstr(daemon.data_dir()), HasSubstr("in use by another fusiond")));
  EXPECT_OK(daemon.Connect().Ingest(Frames(0, 1)));
}

TEST(DataDirectory, OneThatIsNewerOrDamagedIsRefusedWithItsCauseAndLeftUntouched) {
  Daemon daemon;
  Must(daemon.Connect().Ingest(Frames(0, 1000)));
  daemon.Stop();
  daemon.Start();
  for (int first = 1000; first < 2000; first += 100) {
    Must(daemon.Connect().Ingest(Frames(first, 100)));
  }
  daemon.Kill();

  using Spoil = std::function<void(const fs::path&)>;
  const std::pair<std::string, Spoil> cases[] = {
      {"format 99, which is newer",
       [](const fs::path& data) { std::ofstream(data / "FORMAT") << "fusiond data format 99\n"; }},
      {"FORMAT reads \"hello\"",
       [](const fs::path& data) { std::ofstream(data / "FORMAT") << "hello"; }},
      {"no file FORMAT", [](const fs::path& data) { fs::remove(data / "FORMAT"); }},
      {"db is missing", [](const fs::path& data) { fs::remove_all(data / "db"); }},
      {"CURRENT", [](const fs::path& data) { fs::remove(data / "db/CURRENT"); }},
      {"No such file", [](const fs::path& data) { fs::remove(LargestFile(data, ".sst")); }},
      {"checksum", [](const fs::path& data) { SpoilTheMiddleOf(LargestFile(data, ".sst")); }},
      {"Corruption", [](const fs::path& data) { SpoilTheMiddleOf(LargestFile(data, ".log")); }},
  };
  for (const auto& [cause, spoil] : cases) {
    const TempDir files;
    const std::string data = files.Path("data");
    fs::copy(daemon.data_dir(), data, fs::copy_options::recursive);
    spoil(data);
    const auto before = ContentsOf(data);
    EXPECT_THAT(RefusalToStart({"--data-dir", data}), AllOf(HasSubstr(data), HasSubstr(cause)));
    EXPECT_TRUE(ContentsOf(data) == before) << cause;
  }
}

TEST(Backup, IsTakenWhileRunningAndRestoresToTheSameDecisions) {
  Daemon daemon({"--set", "defaults.selection.enabled=false"});
  const client::Client client = daemon.Connect();
  Must(client.Ingest(Frames(0, 500)));
  Must(client.Ingest(LabelFrom(0, 400, 20)));
  const std::string backup = Must(client.Backup()).path();
  Must(client.Ingest(Frames(500, 100)));
  const auto before = ContentsOf(backup);

  const Daemon restored({"--restore", backup});
  const client::Client other = restored.Connect();
  EXPECT_EQ(Must(other.GetGroup(kGroup)).steps(), 500);
  Must(other.Ingest(Frames(500, 100)));
  EXPECT_EQ(FirstDifference(Must(other.DecisionsBetween(kGroup, 0, 0)),
                            Must(client.DecisionsBetween(kGroup, 0, 0))),
            "");
  EXPECT_TRUE(ContentsOf(backup) == before);

  daemon.Stop();
  EXPECT_THAT(RefusalToStart({"--data-dir", daemon.data_dir(), "--restore", backup}),
              HasSubstr("it holds data already"));
}

}  // namespace
}  // namespace fusion::testing
