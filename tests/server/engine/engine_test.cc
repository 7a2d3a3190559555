#include <gmock/gmock.h>

#include "tests/server/engine/seeded_engine.h"
#include "tests/support/workload/reference.h"

namespace fusion::testing {
namespace {

using ::testing::HasSubstr;

v1::IngestRequest To(const std::string& group, v1::IngestRequest request) {
  request.set_group(group);
  return request;
}

TEST(Tick, ClosesTheStepsOfAGroupThatHasBeenQuietForStepPlusLateness) {
  SeededEngine engine;
  engine.Send(Readings({{"a", 0, 1}}));
  engine.runtime().Pass(2 * core::kSecond);
  engine.Send(Readings({{"a", 1, 1}}));
  engine.runtime().Pass(2900 * core::kSecond / 1000);
  EXPECT_EQ(engine.Group().steps(), 0);
  engine.runtime().Pass(200 * core::kSecond / 1000);
  EXPECT_EQ(engine.Group().steps(), 2);
  engine.Crash();
  EXPECT_EQ(engine.Group().steps(), 2);
}

TEST(Tick, ComesSoonerOnceLatenessIsLowered) {
  SeededEngine engine({"defaults.step=1s", "defaults.lateness=50s"});
  engine.Send(Readings({{"a", 0, 1}}));
  engine.runtime().Pass(10 * core::kSecond);
  ASSERT_EQ(engine.Group().open_steps(), 1);
  v1::UpdateGroupRequest update;
  update.set_group(kGroup);
  *update.mutable_settings() = SettingsOf("lateness { seconds: 2 }");
  Must(engine.Call<v1::Group>(update));
  engine.runtime().Pass(core::kSecond);
  EXPECT_EQ(engine.Group().open_steps(), 0);
}

TEST(Tick, WaitsHalfAMinuteAfterARestartWhileClientsResend) {
  SeededEngine engine;
  engine.Send(Readings({{"a", 0, 1}}));
  engine.Restart();
  engine.runtime().Pass(29 * core::kSecond);
  EXPECT_EQ(engine.Group().open_steps(), 1);
  engine.runtime().Pass(2 * core::kSecond);
  EXPECT_EQ(engine.Group().steps(), 1);
}

TEST(Tick, AJumpOfTheWallClockMakesNoFloodAndNoStall) {
  SeededEngine engine;
  engine.Send(Readings({{"a", 1e8, 1}}));
  engine.runtime().JumpWallClock(30 * 86'400 * core::kSecond);
  engine.runtime().Pass(core::kSecond);
  EXPECT_EQ(engine.Group().steps(), 0);
  engine.runtime().Pass(10 * core::kSecond);
  EXPECT_EQ(engine.Group().steps(), 1);
  engine.runtime().JumpWallClock(-30 * 86'400 * core::kSecond);
  EXPECT_EQ(RefusalsOf(engine.Send(Readings({{"a", 1e8 + 11, 1}}))), "");
  engine.runtime().Pass(10 * core::kSecond);
  EXPECT_EQ(engine.Group().steps(), 2);
}

TEST(Engine, AfterARestartTheNextDecisionIsTheOneThatItWouldHaveMade) {
  SeededEngine engine({"defaults.selection.enabled=false"});
  Reference unbroken(SettingsOf("selection { enabled: false }"));
  for (int first = 0; first < 300; first += 100) {
    for (const v1::IngestRequest& request :
         {Frames(first, 100), LabelFrom(first, first + 50, 20)}) {
      engine.Send(request);
      unbroken.Apply(request);
    }
    engine.Restart();
  }
  EXPECT_EQ(FirstDifference(engine.History(), unbroken.decisions()), "");
}

TEST(Engine, AWriteIsAcknowledgedOnlyAfterASyncThatAllWaitingWritesShare) {
  SeededEngine engine;
  int acknowledged = 0;
  int syncs = 0;
  engine.runtime().on_sync = [&] { ++syncs; };
  engine.runtime().Stall(server::Lane::kSync);
  for (const char* group : {"x", "y", "x"}) {
    engine->Handle(To(group, Flush()), [&](const auto& reply) { acknowledged += reply.ok(); });
  }
  engine.runtime().RunUntilIdle();
  EXPECT_EQ(acknowledged, 0);
  engine.runtime().Stall(std::nullopt);
  engine.runtime().RunUntilIdle();
  EXPECT_EQ(acknowledged, 3);
  EXPECT_EQ(syncs, 1);
}

TEST(Engine, NeitherASnapshotNorASelectionThatIsStuckStallsIngest) {
  for (const auto lane : {server::Lane::kSnapshot, server::Lane::kPeriodicSelection}) {
    SeededEngine engine({"snapshot_after_bytes=16KiB"});
    engine.runtime().Stall(lane);
    for (int first = 0; first < 6000; first += 200) engine.Send(Frames(first, 200));
    EXPECT_EQ(engine.Group().steps(), 6000);
    const auto done = [&] {
      const server::EngineStats stats = engine->Stats();
      return (lane == server::Lane::kSnapshot ? stats.snapshot : stats.selection).sum_seconds > 0;
    };
    EXPECT_FALSE(done());
    engine.runtime().Stall(std::nullopt);
    engine.runtime().RunUntilIdle();
    EXPECT_TRUE(done());
  }
}

TEST(Engine, AFullQueuePushesBackOnItsOwnGroupOnly) {
  SeededEngine engine({"limits.max_group_queue_bytes=1MiB"});
  std::vector<absl::Status> answers;
  const auto note = [&](const auto& reply) { answers.push_back(reply.status()); };
  int first = 0;
  while (engine->IngestStreamed(Frames(first, 10'000), note)) first += 10'000;
  engine->Handle(Frames(first + 10'000, 1), note);
  ASSERT_EQ(answers.size(), 1);
  EXPECT_THAT(answers[0], FailsWith("limits.max_group_queue_bytes is 1048576"));
  EXPECT_EQ(engine.Send(To("quiet", Frames(0, 1))).refused(), 0);
  engine.runtime().RunUntilIdle();
  EXPECT_EQ(engine.Group().steps(), first + 10'000);
  EXPECT_EQ(engine->Stats().queued_bytes, 0);
}

TEST(Engine, NoGroupIsMadePastTheLimitUntilOneIsDeleted) {
  SeededEngine engine({"limits.max_groups=2"});
  engine.Send(Flush());
  engine.Send(To("second", Flush()));
  EXPECT_THAT(engine.Call<v1::IngestResponse>(To("third", Flush())), FailsWith("max_groups of 2"));
  Must(engine.Ask<v1::DeleteGroupResponse, v1::DeleteGroupRequest>());
  engine.runtime().RunUntilIdle();
  EXPECT_OK(engine.Call<v1::IngestResponse>(To("third", Flush())));
}

TEST(Engine, AtItsLimitOfMemoryItAddsNoGroupAndNoSensorUntilOneIsDeleted) {
  SeededEngine engine({"limits.max_memory_bytes=8MiB"});
  engine.Send(Frames(0, 1));
  int groups = 0;
  while (groups < 100 &&
         engine.Call<v1::IngestResponse>(To(std::to_string(groups), Frames(0, 1))).ok()) {
    ++groups;
  }
  EXPECT_THAT(engine.Call<v1::IngestResponse>(To("more", Frames(0, 1))),
              FailsWith("max_memory_bytes"));
  std::vector<std::string> many = {"a"};
  while (many.size() < 40) many.push_back("new" + std::to_string(many.size()));
  EXPECT_THAT(RefusalsOf(engine.Send(Frame(1, many, std::vector<double>(many.size(), 1)))),
              HasSubstr("\"new1\": the daemon is at its limits.max_memory_bytes"));
  EXPECT_EQ(engine.Group().steps(), 2);

  v1::UpdateGroupRequest update;
  update.set_group(kGroup);
  update.mutable_settings()->mutable_labels()->set_pending_steps(20'000);
  EXPECT_THAT(engine.Call<v1::Group>(update), FailsWith("max_memory_bytes"));
  update.mutable_settings()->mutable_labels()->set_pending_steps(2000);
  EXPECT_OK(engine.Call<v1::Group>(update));

  Must(engine.Ask<v1::DeleteGroupResponse, v1::DeleteGroupRequest>("0"));
  EXPECT_OK(engine.Call<v1::IngestResponse>(To("more", Frames(0, 1))));
}

TEST(Engine, GroupsThatComeAtOnceAndThenGrowStayWithinItsLimitOfMemory) {
  constexpr uint64_t kLimit = 16 << 20;
  for (const char* preset : {"defaults.preset=adaptive", "defaults.preset=paper"}) {
    for (const size_t sensors : {2, 40}) {
      SCOPED_TRACE(preset + (" with " + std::to_string(sensors)));
      SeededEngine engine(
          {"limits.max_memory_bytes=16MiB", "defaults.selection.enabled=false", preset});
      const auto frames = [&](int first, int count, bool labelled) {
        v1::IngestRequest request = Frames(first, count);
        v1::Frames& frames = *request.mutable_frames();
        frames.clear_sensors();
        frames.clear_values();
        core::Random noise(first);
        for (size_t i = 0; i < sensors; ++i) frames.add_sensors(std::to_string(i));
        for (size_t i = 0; i < sensors * count; ++i) frames.add_values(noise.Uniform());
        for (int i = 0; labelled && i < count; ++i) frames.add_labels(noise.Uniform());
        return request;
      };
      std::vector<std::string> admitted;
      for (int group = 0; group < 50; ++group) {
        engine->Handle(To(std::to_string(group), frames(0, 1, false)),
                       [&, group](const absl::StatusOr<v1::IngestResponse>& reply) {
                         if (reply.ok()) admitted.push_back(std::to_string(group));
                       });
      }
      engine.runtime().RunUntilIdle();
      for (const std::string& group : admitted) {
        EXPECT_EQ(engine.Send(To(group, frames(1, 500, true))).refused(), 0);
        engine.Send(To(group, frames(501, 2100, false)));
      }
      EXPECT_LE(engine->Stats().memory_bytes, engine->Stats().claimed_bytes);
      EXPECT_LE(engine->Stats().claimed_bytes, kLimit);
      EXPECT_GT(engine->Stats().memory_bytes, kLimit / 2);
    }
  }
}

TEST(Engine, ABackupThatIsCancelledLeavesNothing) {
  SeededEngine engine;
  engine.Send(Frames(0, 10));
  const server::Cancellation cancellation = server::NewCancellation();
  absl::Status status;
  engine->Handle(
      v1::BackupRequest(), [&](const auto& reply) { status = reply.status(); }, cancellation);
  *cancellation = true;
  engine.runtime().RunUntilIdle();
  EXPECT_EQ(status.code(), absl::StatusCode::kCancelled);
  EXPECT_TRUE(std::filesystem::is_empty(engine.data_dir() + "/backups"));
  EXPECT_OK(engine.Call<v1::BackupResponse>(v1::BackupRequest()));
}

TEST(Engine, AWriteThatFailsMakesNoGroup) {
  SeededEngine engine;
  v1::IngestRequest gap = Flush();
  gap.set_producer_id("p");
  gap.set_sequence(2);
  EXPECT_THAT(engine.Call<v1::IngestResponse>(gap), FailsWith("1 is expected"));
  EXPECT_THAT(engine.Call<v1::IngestResponse>(To("", Flush())), FailsWith("name is empty"));
  EXPECT_THAT(engine.Call<v1::IngestResponse>(To(std::string(257, 'g'), Flush())),
              FailsWith("limits.max_name_bytes"));
  EXPECT_EQ(engine->Stats().groups, 0);
}

TEST(Engine, ANameThatLooksLikeAPathIsOnlyAName) {
  SeededEngine engine;
  for (const char* group : {"../escape", "a", "a/b"}) engine.Send(To(group, Frames(0, 3)));
  engine.Restart();
  EXPECT_EQ(engine.History("../escape").size(), 3);
  EXPECT_EQ(engine.History("a").size(), 3);
  const auto parent = std::filesystem::path(engine.data_dir()).parent_path();
  for (const auto& file : std::filesystem::recursive_directory_iterator(parent)) {
    EXPECT_THAT(file.path().string(), ::testing::Not(HasSubstr("escape")));
  }
}

TEST(Engine, NewSettingsApplyToAllNamedGroupsOrToNone) {
  SeededEngine engine({"groups.lab.quorum=2", "groups.other.quorum=2"});
  engine.Send(Frames(0, 10));
  EXPECT_THAT(engine.Reconfigure({"groups.lab.kind=detection", "groups.other.quorum=3"}),
              FailsWith("group \"lab\": \"kind\" cannot change"));
  EXPECT_EQ(engine.Group("other").settings().quorum(), 2);
  EXPECT_OK(engine.Reconfigure({"groups.lab.hold=0s", "groups.other.quorum=3"}));
  EXPECT_EQ(engine.Group("other").settings().quorum(), 3);
  EXPECT_EQ(engine.Group().settings().quorum(), 1);
  EXPECT_EQ(engine.Group().steps(), 10);
}

}  // namespace
}  // namespace fusion::testing
