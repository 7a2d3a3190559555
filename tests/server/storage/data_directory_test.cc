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

// A daemon that was killed after writes of 1000 frames, numbered from 1 to 4.
class TornLog : public ::testing::Test {
 protected:
  static constexpr uint64_t kPage = 4096;

  void WriteAndKill(const std::string& durability) {
    daemon_ = std::make_unique<Daemon>(std::vector<std::string>{
        "--set", "defaults.selection.enabled=false", "--set", "durability=" + durability});
    for (int write = 0; write < 4; ++write) {
      if (write == 2) {
        mark_after_two_ = fs::exists(Mark()) ? ReadFile(Mark()) : "";
        end_of_two_ = fs::file_size(LargestFile(data(), ".log"));
      }
      v1::IngestRequest request = Frames(1000 * write, 1000);
      request.set_producer_id("meter");
      request.set_sequence(write + 1);
      Must(daemon_->Connect().Ingest(request));
      if (write < 2) reference_.Apply(request);
    }
    daemon_->Kill();
  }

  // As if the power had gone before the fsync of the third write returned.
  void TakeBackTheLastAcknowledgements() const { std::ofstream(Mark()) << mark_after_two_; }

  void Overwrite(uint64_t start, uint64_t bytes, char with = 0) const {
    const fs::path log = LargestFile(data(), ".log");
    std::fstream(log, std::ios::in | std::ios::out | std::ios::binary).seekp(start)
        << std::string(std::min(bytes, fs::file_size(log) - start), with);
  }

  void ExpectRefusal() const {
    const auto before = ContentsOf(data());
    EXPECT_THAT(RefusalToStart({"--data-dir", data()}),
                HasSubstr("fusiond --salvage --data-dir " + data()));
    EXPECT_TRUE(ContentsOf(data()) == before);
  }

  void ExpectTheFirstTwoWritesAndNoMore() {
    daemon_->Start();
    const client::Client client = daemon_->Connect();
    EXPECT_EQ(FirstDifference(Must(client.DecisionsBetween(kGroup, 0, 0)), reference_.decisions()),
              "");
    EXPECT_EQ(Must(client.Ingest(Frames(2000, 10))).refused(), 0);
  }

  Finished Salvage() const {
    return RunToEnd({BuildPath("bin/fusiond"), "--salvage", "--data-dir", data()});
  }
  std::string data() const { return daemon_->data_dir(); }
  std::string Mark() const { return data() + "/db/SYNCED"; }
  uint64_t PageOfTheThird() const { return (end_of_two_ / kPage + 2) * kPage; }

  std::unique_ptr<Daemon> daemon_;
  Reference reference_{SettingsOf("selection { enabled: false }")};
  std::string mark_after_two_;
  uint64_t end_of_two_ = 0;
};

TEST_F(TornLog, APageOfZerosInAWriteThatWasNotAcknowledgedIsCutOff) {
  WriteAndKill("synced");
  TakeBackTheLastAcknowledgements();
  Overwrite(PageOfTheThird(), kPage);
  const std::string torn = ReadFile(LargestFile(data(), ".log")).substr(end_of_two_);
  ExpectTheFirstTwoWritesAndNoMore();
  EXPECT_THAT(daemon_->process().Err(), HasSubstr("after the last acknowledged write"));
  EXPECT_TRUE(ReadFile(data() + "/TORN").ends_with(torn.substr(7)));
}

TEST_F(TornLog, AcknowledgedWritesThatTurnedToZerosAreNotPassedOver) {
  WriteAndKill("synced");
  Overwrite(end_of_two_, UINT32_MAX);
  ExpectRefusal();
  TakeBackTheLastAcknowledgements();
  ExpectTheFirstTwoWritesAndNoMore();
}

TEST_F(TornLog, DamageThatNoLossOfPowerLeavesIsRefused) {
  WriteAndKill("synced");
  TakeBackTheLastAcknowledgements();
  Overwrite(PageOfTheThird(), kPage, 'x');
  ExpectRefusal();
}

TEST_F(TornLog, ALastWriteWithASpoiltLengthIsNotTakenForOneThatWasCutShort) {
  WriteAndKill("synced");
  const fs::path log = LargestFile(data(), ".log");
  const std::string content = ReadFile(log);
  // A fragment has its length at byte 4 of a head of 7, and each block of the log begins with one.
  size_t last = (content.size() - 1) / (32 << 10) * (32 << 10);
  const auto length_at = [&](size_t at) {
    return static_cast<uint8_t>(content[at + 4]) +
           size_t{256} * static_cast<uint8_t>(content[at + 5]);
  };
  while (last + 7 + length_at(last) < content.size()) last += 7 + length_at(last);
  Overwrite(last + 5, 1, static_cast<char>(content[last + 5] + 1));
  ExpectRefusal();
}

TEST_F(TornLog, NothingShowsWhatADaemonThatDoesNotSyncHasAcknowledged) {
  WriteAndKill("written");
  Overwrite(PageOfTheThird(), kPage);
  ExpectRefusal();
}

TEST_F(TornLog, SalvageKeepsACopyAndSaysWhatItDropped) {
  WriteAndKill("synced");
  EXPECT_THAT(Salvage().out, HasSubstr("is sound"));
  Overwrite(PageOfTheThird(), kPage);
  ExpectRefusal();
  const fs::path log = LargestFile(data(), ".log");
  const std::string damaged = ReadFile(log);

  const Finished salvage = Salvage();
  EXPECT_EQ(salvage.exit_code, 0) << salvage.err;
  EXPECT_THAT(salvage.out,
              ::testing::ContainsRegex(
                  "last kept: group \"lab\"[^\n]*number 2 of producer \"meter\"\n"
                  "dropped: [0-9]+ bytes that cannot be read[^\n]*\n"
                  "dropped: group \"lab\"[^\n]*1000 frames from 2020-01-01T00:50:00Z[^\n]*number 4"
                  "[^\n]*\nIn all, 1 commands"));
  const fs::path copy = data() + "/before-salvage-1";
  EXPECT_EQ(ReadFile(copy / "DROPPED"), salvage.out);
  EXPECT_TRUE(ReadFile(copy / "db" / log.filename()) == damaged);
  ExpectTheFirstTwoWritesAndNoMore();
  EXPECT_THAT(Salvage().err, HasSubstr("in use by another fusiond"));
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
