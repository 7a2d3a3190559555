// What a daemon promises whichever log it has.

#include <gmock/gmock.h>

#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

class EitherLog : public ::testing::TestWithParam<std::string> {
 protected:
  std::vector<std::string> Flags(const std::string& cluster = "one") const {
    std::vector<std::string> flags = {"--set=snapshot_after_bytes=64KiB"};
    if (!nats_) return flags;
    return Joined(flags, nats_->Flags({"cluster.partitions=2", "cluster.name=" + cluster}));
  }

  void Crash() {
    daemon_.Kill();
    daemon_.Start();
  }

  std::unique_ptr<NatsServers> nats_ =
      GetParam() == "jetstream" ? std::make_unique<NatsServers>(1) : nullptr;
  Daemon daemon_{Flags()};
  client::Client client_ = daemon_.Connect();
};

TEST_P(EitherLog, KeepsEveryAcknowledgedWriteInOrderThroughKillsAndStops) {
  CheckedLoad load(client_);
  ASSERT_OK(load.Write(client_, 400));
  Crash();
  ASSERT_OK(load.Write(client_, 400));
  EXPECT_EQ(daemon_.Stop(), 0);
  daemon_.Start();
  ASSERT_OK(load.Write(client_, 100));
  load.ExpectOn(daemon_);
}

TEST_P(EitherLog, CountsAResentWriteOnceAndRefusesAGap) {
  v1::IngestRequest request = Frames(0, 5);
  request.set_producer_id("gateway");
  request.set_sequence(1);
  EXPECT_FALSE(Must(client_.Ingest(request)).repeat());
  Crash();
  EXPECT_TRUE(Must(client_.Ingest(request)).repeat());
  request.set_sequence(3);
  EXPECT_THAT(client_.Ingest(request), FailsWith("2 is expected"));
  EXPECT_EQ(Must(client_.GetGroup(kGroup)).steps(), 5);
}

TEST_P(EitherLog, ARefusedCommandChangesNothingAndADeletedGroupStaysAway) {
  Must(client_.Ingest(Frames(0, 5)));
  Must(client_.CreateGroup("gone"));
  ASSERT_OK(client_.DeleteGroup("gone"));
  EXPECT_THAT(client_.CreateGroup(kGroup), FailsWith("exists already"));
  EXPECT_THAT(client_.RemoveSensor(kGroup, "z"), FailsWith("no sensor"));
  EXPECT_THAT(client_.DeleteGroup("never"), FailsWith("there is no group"));
  Crash();
  EXPECT_EQ(Must(client_.AllGroups()).size(), 1);
  EXPECT_EQ(Must(client_.GetGroup(kGroup)).sensor_count(), 3);
}

TEST_P(EitherLog, TakesAWriteOfSeveralMebibytes) {
  // Names that long leave the write large and the work small.
  std::vector<TimedValue> readings(12'000, {std::string(250, 's'), 0, 20});
  readings.back().value = 21;
  v1::IngestRequest request = Readings(readings);
  request.set_flush(true);
  ASSERT_GT(request.ByteSizeLong(), 3'000'000);
  Must(client_.Ingest(request));
  Crash();
  EXPECT_EQ(Must(client_.GetDecision(kGroup)).decision().value(), 21);
}

TEST_P(EitherLog, ABackupStartsANewDaemonThatCarriesOn) {
  CheckedLoad load(client_);
  ASSERT_OK(load.Write(client_, 500));
  const Daemon restored(Joined(Flags("two"), {"--restore", Must(client_.Backup()).path()}));
  ASSERT_OK(load.Write(restored.Connect(), 200));
  load.ExpectOn(restored);
}

INSTANTIATE_TEST_SUITE_P(Logs, EitherLog, ::testing::Values("embedded", "jetstream"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace fusion::testing
