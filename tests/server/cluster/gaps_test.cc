#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

class Gaps : public ::testing::Test {
 protected:
  std::vector<std::string> Flags() const {
    return nats_.Flags({"cluster.partitions=1", "snapshot_after_bytes=32KiB"});
  }

  // Writes to another group until all that the log has now is gone.
  void Trim(const Daemon& daemon) const {
    const client::Client client = daemon.Connect();
    const uint64_t end = nats_.StateOf("fusion_log_0", "last_seq");
    v1::IngestRequest filler =
        Readings(std::vector<TimedValue>(1000, {std::string(250, 's'), 0, 20}));
    filler.set_group("filler");
    ASSERT_TRUE(Eventually([&] {
      Must(client.Ingest(filler));
      return nats_.StateOf("fusion_log_0", "first_seq") > end + 1;
    }));
  }

  static void AwaitFilled(Daemon& daemon, const std::string& group) {
    const std::string words = absl::StrCat("history of group \"", group, "\" lacked");
    ASSERT_TRUE(Eventually([&] { return absl::StrContains(daemon.process().Err(), words); }));
  }

  static std::vector<v1::Decision> HistoryOn(const Daemon& daemon) {
    return Must(daemon.Connect().DecisionsBetween(kGroup, 0, 0));
  }

  NatsServers nats_{1};
  Daemon witness_{Flags()};
};

TEST_F(Gaps, InTheMiddleAreFilledWhenADaemonThatHasTheStepsComesBack) {
  Daemon absent(Flags());
  CheckedLoad load(absent.Connect(), Workload::Features::kAll);
  ASSERT_OK(load.Write(absent.Connect(), 100));
  ASSERT_EQ(absent.Stop(), 0);
  ASSERT_OK(load.Write(witness_.Connect(), 200));
  Must(witness_.Connect().Ingest(Frames(0, 10)));
  Trim(witness_);
  ASSERT_EQ(witness_.Stop(), 0);

  absent.Start();
  Must(absent.Connect().Ingest(Frames(10, 5)));
  // A restart does not forget the gaps.
  ASSERT_EQ(absent.Stop(), 0);
  absent.Start();
  ASSERT_EQ(HistoryOn(absent).size(), 5);
  witness_.Start();
  for (const char* group : Workload::kAllGroups) AwaitFilled(absent, group);
  AwaitFilled(absent, kGroup);
  EXPECT_EQ(HistoryOn(absent).size(), 15);
  // Some of these labels are for steps that only the history has.
  ASSERT_OK(load.Write(absent.Connect(), 200));
  load.ExpectOn(absent);
  load.ExpectOn(witness_);
}

TEST_F(Gaps, AreNotFilledWithStepsThatARewindTookBack) {
  Must(witness_.Connect().Ingest(Frames(0, 10)));
  Must(witness_.Connect().Ingest(Frames(1000, 10)));
  Trim(witness_);
  ASSERT_EQ(witness_.Stop(), 0);
  Daemon empty(Flags());
  Must(empty.Connect().RewindClock(kGroup, At(10)));
  Must(empty.Connect().Ingest(Frames(2000, 5)));
  Trim(empty);
  witness_.Start();
  AwaitFilled(empty, kGroup);
  const std::vector<v1::Decision> history = HistoryOn(empty);
  ASSERT_EQ(history.size(), 15);
  EXPECT_EQ(history[9].time_ns(), At(9));
  EXPECT_EQ(history[10].time_ns(), At(2000));
}

TEST_F(Gaps, OnceFilledCountTowardsTheHistorysLimit) {
  Must(witness_.Connect().CreateGroup(
      kGroup, SettingsOf("selection { enabled: false } history { max_bytes: 262144 }")));
  int steps = 0;
  const auto write = [&](const Daemon& daemon) {
    Must(daemon.Connect().Ingest(Frames(std::exchange(steps, steps + 100), 100)));
  };
  for (int batch = 0; batch < 3; ++batch) write(witness_);
  Trim(witness_);
  ASSERT_EQ(witness_.Stop(), 0);
  Daemon empty(Flags());
  write(empty);
  witness_.Start();
  AwaitFilled(empty, kGroup);
  ASSERT_EQ(HistoryOn(empty).size(), steps);

  const auto has_first = [](const Daemon& daemon) {
    return !Must(daemon.Connect().DecisionsBetween(kGroup, 0, At(1))).empty();
  };
  while (has_first(witness_) && steps < 100'000) write(empty);
  EXPECT_FALSE(has_first(empty));
  EXPECT_EQ(HistoryOn(empty).size(), HistoryOn(witness_).size());
}

}  // namespace
}  // namespace fusion::testing
