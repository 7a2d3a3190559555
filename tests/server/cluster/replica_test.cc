#include <gmock/gmock.h>

#include <csignal>

#include "absl/strings/str_cat.h"
#include "fusion/state/v1/cluster.pb.h"
#include "fusion/state/v1/command.pb.h"
#include "server/cluster/batch_reader.h"
#include "server/store/data_directory.h"
#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

using ::testing::HasSubstr;

constexpr char kLogStream[] = "fusion_log_0";
constexpr char kMismatches[] = "fusion_replica_mismatches_total";

// The message that a daemon would log for these commands.
std::string MessageOf(const std::vector<std::string>& commands) {
  state::v1::Batch batch;
  for (const std::string& command : commands) batch.add_commands(command);
  return server::CutIntoParcels({1, 1}, batch.SerializeAsString(), 1 << 20)[0];
}

std::string CommandToRemove(const std::string& sensor) {
  state::v1::Command command;
  command.set_version(server::kFormatVersion);
  command.set_group(kGroup);
  command.set_remove_sensor(sensor);
  return command.SerializeAsString();
}

std::string ReputationOn(const Daemon& daemon) {
  return Must(daemon.Connect().GetReputation(kGroup)).DebugString();
}

class Replicas : public ::testing::Test {
 protected:
  std::vector<std::string> Flags(const std::vector<std::string>& settings = {}) const {
    return nats_.Flags(Joined({"cluster.partitions=1", "snapshot_after_bytes=32KiB"}, settings));
  }

  uint64_t End() const { return nats_.StateOf(kLogStream, "last_seq"); }

  // Calls `write` until all that the log has now has been trimmed.
  void TrimWith(const std::function<void()>& write) const {
    const uint64_t end = End();
    ASSERT_TRUE(Eventually([&] {
      write();
      return nats_.StateOf(kLogStream, "first_seq") > end + 1;
    }));
  }

  // Each read leaves a mark in the log.
  void TrimWithReads() const {
    TrimWith([this] {
      for (int read = 0; read < 50; ++read) Must(client_.GetDecision(kGroup));
    });
  }

  NatsServers nats_{1};
  Daemon first_{Flags()};
  client::Client client_ = first_.Connect();
};

TEST_F(Replicas, EachReadsWhatWasJustWrittenToTheOther) {
  const Daemon second(Flags());
  const client::Client clients[] = {client_, second.Connect()};
  for (int step = 0; step < 100; ++step) {
    Must(clients[step % 2].Ingest(Frames(step, 1)));
    ASSERT_EQ(Must(clients[1 - step % 2].GetDecision(kGroup)).decision().time_ns(), At(step));
  }
  EXPECT_TRUE(Eventually([&] { return Metric(second, "fusion_log_lag_entries") == 0; }));
}

TEST_F(Replicas, ADaemonThatStartsEmptyAfterATrimReachesTheSameStateAndHistory) {
  CheckedLoad load(client_, Workload::Features::kAll);
  ASSERT_OK(load.Write(client_, 300));
  TrimWith([&] { ASSERT_OK(load.Write(client_, 100)); });
  const Daemon second(Flags());
  load.ExpectOn(second);
  // Some of these labels are for steps that only the history has.
  ASSERT_OK(load.Write(second.Connect(), 200));
  TrimWith([&] { ASSERT_OK(load.Write(client_, 100)); });
  for (const Daemon* daemon : {&std::as_const(first_), &second}) {
    load.ExpectOn(*daemon);
    EXPECT_EQ(Metric(*daemon, kMismatches), 0);
  }
}

TEST_F(Replicas, WithNoOtherDaemonAnEmptyOneHasTheStateButOnlyTheNewestHistory) {
  int steps = 0;
  TrimWith([&] { Must(client_.Ingest(Frames(std::exchange(steps, steps + 500), 500))); });
  const std::string reputation = ReputationOn(first_);
  first_.Kill();
  const Daemon second(Flags());
  const client::Client client = second.Connect();
  EXPECT_EQ(ReputationOn(second), reputation);
  EXPECT_EQ(Must(client.GetGroup(kGroup)).steps(), steps);
  EXPECT_THAT(Must(client.DecisionsBetween(kGroup, 0, At(500))), ::testing::IsEmpty());
  Must(client.Ingest(Frames(steps, 3000)));
  EXPECT_NE(RefusalsOf(Must(client.Ingest(LabelAt(1, 20)))), "");
}

TEST_F(Replicas, EraseRewoundStepsAlsoIfTheyWereAwayForTheRewind) {
  const Daemon present(Flags());
  const TempDir files;
  const std::vector<std::string> flags = Joined(Flags(), {"--data-dir", files.Path("data")});
  Must(client_.Ingest(Frames(0, 10)));
  Must(client_.Ingest(Frames(1000, 10)));
  ASSERT_EQ(Must(Daemon(flags).Connect().DecisionsBetween(kGroup, 0, 0)).size(), 20);

  EXPECT_EQ(Must(client_.RewindClock(kGroup, At(10))).erased_steps(), 10);
  Must(client_.Ingest(Frames(10, 5)));
  TrimWithReads();
  const Daemon returned(flags);
  for (const Daemon* daemon : {&present, &returned}) {
    const std::vector<v1::Decision> history =
        Must(daemon->Connect().DecisionsBetween(kGroup, 0, 0));
    ASSERT_EQ(history.size(), 15);
    EXPECT_EQ(history.back().time_ns(), At(14));
    EXPECT_EQ(Metric(*daemon, kMismatches), 0);
  }
}

TEST_F(Replicas, ThatHaveComeToDifferNoticeItAndAgreeAgain) {
  Must(client_.Ingest(Frame(0, {"a", "b", "c", "d"}, {20, 20, 20, 20})));
  // Only the first daemon runs, and takes this for the log's next message.
  const std::string header = absl::StrCat("NATS/1.0\r\nNats-Sequence: ", End() + 1, "\r\n\r\n");
  const std::string forged = header + MessageOf({CommandToRemove("d")});
  Talk(nats_.Url(0),
       absl::StrCat("CONNECT {\"headers\":true}\r\nHPUB fusion.live.0.batch ", header.size(), " ",
                    forged.size(), "\r\n", forged, "\r\nPING\r\n"),
       "PONG");
  nats_.Ask("fusion.log.0.batch", MessageOf({}));
  const Daemon second(Flags());
  ASSERT_NE(ReputationOn(first_), ReputationOn(second));

  TrimWithReads();
  EXPECT_EQ(Metric(first_, kMismatches) + Metric(second, kMismatches), 1);
  EXPECT_EQ(ReputationOn(first_), ReputationOn(second));
}

TEST_F(Replicas, AgreeOnTicksSelectionsAndSettingsThoughTheirFilesDiffer) {
  const Daemon second(Flags({"defaults.step=100ms", "groups.named.step=7s"}));
  const client::Client other = second.Connect();
  EXPECT_EQ(Must(client_.GetGroup("named")).settings().step().seconds(), 7);

  v1::IngestRequest reading = Readings({{"a", 0, 1}});
  reading.set_group("quiet");
  Must(other.Ingest(reading));
  ASSERT_TRUE(Eventually([&] { return Must(client_.GetGroup("quiet")).steps() == 1; }));
  EXPECT_EQ(Must(client_.GetGroup("quiet")).settings().step().nanos(), 100'000'000);

  // Both find a selection due, and propose one.
  Must(client_.Ingest(Frames(0, 600)));
  ASSERT_TRUE(Eventually([&] { return Must(other.GetGroup(kGroup)).selections() > 0; }));
  TrimWithReads();
  EXPECT_EQ(Must(other.GetGroup(kGroup)).selections(), 1);
  EXPECT_EQ(Must(other.GetSelection(kGroup)).DebugString(),
            Must(client_.GetSelection(kGroup)).DebugString());

  // One that comes from a checkpoint keeps in step with those that never stopped.
  const Daemon third(Flags());
  int steps = 600;
  TrimWith([&] { Must(other.Ingest(Frames(std::exchange(steps, steps + 300), 300))); });
  for (const Daemon* daemon : {&std::as_const(first_), &second, &third}) {
    EXPECT_EQ(Must(daemon->Connect().GetGroup(kGroup)).steps(), steps);
    EXPECT_EQ(Metric(*daemon, kMismatches), 0);
  }
}

TEST_F(Replicas, LargeWritesCountOnceWhileAnotherDaemonTakesCheckpoints) {
  const Daemon eager(Flags({"snapshot_after_bytes=1"}));
  Daemon writer(Flags({"logging.level=debug"}));
  const client::Client client = writer.Connect();
  // Each is several messages with no producer's number to hide a repeat, and drops one reading.
  v1::IngestRequest request =
      Readings(std::vector<TimedValue>(12'000, {std::string(250, 's'), 0, 20}));
  request.mutable_readings(0)->set_time_ns(At(4e9));
  int writes = 0;
  ASSERT_TRUE(Eventually([&] {
    Must(client.Ingest(request));
    ++writes;
    return absl::StrContains(writer.process().Err(), "has cut a large write");
  }));
  for (const Daemon* daemon : {&std::as_const(writer), &eager}) {
    EXPECT_EQ(Must(daemon->Connect().GetGroup(kGroup)).dropped().at("future"), writes);
  }
}

TEST_F(Replicas, AllSkipWhatCannotBeAppliedAndKeepWhatCan) {
  Must(client_.Ingest(Frames(0, 5)));
  state::v1::Command damaged;
  damaged.set_group("damaged");
  damaged.mutable_move_in()->mutable_state()->mutable_pipeline()->set_steps(-7);
  damaged.mutable_move_in()->mutable_state()->mutable_settings()->mutable_step()->set_seconds(-1);
  nats_.Ask("fusion.log.0.batch", "not a parcel");
  nats_.Ask("fusion.log.0.batch", "");
  nats_.Ask("fusion.log.0.batch", MessageOf({"not a command", "", damaged.SerializeAsString(),
                                             CommandToRemove("z"), CommandToRemove("c")}));
  const Daemon second(Flags());
  EXPECT_EQ(Must(client_.GetGroup(kGroup)).sensor_count(), 2);
  EXPECT_EQ(Must(second.Connect().AllGroups()).size(), 1);
  EXPECT_EQ(ReputationOn(first_), ReputationOn(second));
}

TEST_F(Replicas, StopAtAMessageOfALaterFormat) {
  Must(client_.Ingest(Frames(0, 5)));
  state::v1::Parcel parcel;
  ASSERT_TRUE(parcel.ParseFromString(MessageOf({CommandToRemove("c")})));
  parcel.set_version(1000);
  nats_.Ask("fusion.log.0.batch", parcel.SerializeAsString());
  EXPECT_THAT(Refusal(Flags()), HasSubstr("run a later release"));
  const v1::Group group = Must(client_.GetGroup(kGroup));
  EXPECT_TRUE(group.has_stale_for());
  EXPECT_EQ(group.sensor_count(), 3);
  EXPECT_FALSE(IsReady(first_));
  EXPECT_GT(Metric(first_, "fusion_log_lag_entries"), 0);
}

TEST(Replica, ThatWasCutOffUntilAfterATrimLoadsACheckpoint) {
  // Without this, its socket would keep all that it misses.
  NatsServers impatient(1, "ping_interval: \"200ms\"\nping_max: 4\ndebug: true");
  const auto flags = impatient.Flags({"cluster.partitions=1", "snapshot_after_bytes=32KiB"});
  const Daemon steady(flags);
  Daemon frozen(flags);
  const client::Client client = steady.Connect();
  CheckedLoad load(client);
  Must(client.CreateGroup("gone"));
  ASSERT_OK(load.Write(frozen.Connect(), 200));
  frozen.process().Freeze();
  ASSERT_TRUE(Eventually([&] { return absl::StrContains(impatient.process(0).Err(), "Stale"); }));
  ASSERT_OK(client.DeleteGroup("gone"));
  const uint64_t end = impatient.StateOf(kLogStream, "last_seq");
  while (impatient.StateOf(kLogStream, "first_seq") <= end) ASSERT_OK(load.Write(client, 100));
  frozen.process().Signal(SIGCONT);
  ASSERT_TRUE(Eventually([&] {
    return absl::StrContains(frozen.process().Err(), "trimmed past") && IsReady(frozen) &&
           !Must(frozen.Connect().GetGroup("frames")).has_stale_for();
  }));
  load.ExpectOn(frozen);
  EXPECT_THAT(frozen.Connect().GetGroup("gone"), FailsWith("there is no group"));
}

TEST(BatchReader, ACheckpointVoidsWhatIsInPiecesSoThatAReaderMayStartThere) {
  state::v1::Batch large;
  large.add_commands(std::string(30, 'x'));
  const auto pieces = server::CutIntoParcels({1, 7}, large.SerializeAsString(), 20);
  ASSERT_EQ(pieces.size(), 2);
  state::v1::Batch asking;
  asking.set_checkpoint_after(0);
  const std::string request = server::CutIntoParcels({2, 1}, asking.SerializeAsString(), 20)[0];

  server::BatchReader reader;
  EXPECT_FALSE(Must(reader.Take(1, pieces[0])));
  const auto first = Must(reader.Take(2, request)).value_or(server::BatchReader::Found());
  EXPECT_TRUE(first.checkpoint);
  ASSERT_EQ(first.voided.size(), 1);
  EXPECT_EQ(first.voided[0].number, 7);
  EXPECT_FALSE(Must(reader.Take(3, pieces[1])));
  // A second daemon's request for the same checkpoint counts for nothing.
  EXPECT_FALSE(Must(reader.Take(4, pieces[0])));
  EXPECT_FALSE(Must(reader.Take(5, request)).value_or(first).checkpoint);
  EXPECT_EQ(Must(reader.Take(6, pieces[1])).value_or(first).batch.commands_size(), 1);
}

}  // namespace
}  // namespace fusion::testing
