#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "core/model/sections.h"
#include "core/settings.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Key;

v1::IngestRequest From(const std::string& producer, uint64_t sequence, v1::IngestRequest request) {
  request.set_producer_id(producer);
  request.set_sequence(sequence);
  return request;
}

TEST(Group, ABadItemIsNamedAndTheRestAreKept) {
  ObservedGroup group;
  EXPECT_THAT(
      group.Try(Readings(
          {{"a", 0, 1}, {"", 0, 2}, {std::string(257, 'x'), 0, 3}, {"\xff", 0, 4}, {"b", 0, 5}})),
      AllOf(HasSubstr("readings[1] invalid: the sensor's name is empty"),
            HasSubstr("limits.max_name_bytes is 256"), HasSubstr("is not UTF-8")));
  group.Send(Flush());
  EXPECT_EQ(group.steps[0], (ObservedGroup::Values{{"a", 1}, {"b", 5}}));
  EXPECT_EQ(group.Dropped("invalid"), 3);
}

TEST(Group, ABadColumnOrFrameIsNamedAndTheRestAreKept) {
  ObservedGroup group;
  EXPECT_THAT(group.Try(Frame(5, {"a", "", "a", "b"}, {1, 2, 3, 4})),
              AllOf(HasSubstr("frames.sensors[1] invalid"), HasSubstr("named twice")));
  EXPECT_EQ(group.steps[5], (ObservedGroup::Values{{"a", 1}, {"b", 4}}));
  EXPECT_THAT(group.Try(Frames(5, 2)), HasSubstr("frames[0] late"));
  EXPECT_THAT(group.Try(Frame(7, {"a", "b"}, {1})), HasSubstr("need 2 values, not 1"));
  v1::IngestRequest short_of_labels = Frames(8, 2);
  short_of_labels.mutable_frames()->add_labels(1);
  EXPECT_THAT(group.Try(short_of_labels), HasSubstr("frames.labels invalid"));
  EXPECT_THAT(group.steps, ElementsAre(Key(5), Key(6), Key(8), Key(9)));
}

TEST(Group, ListsAThousandRefusalsAndCountsThemAll) {
  ObservedGroup group;
  const v1::IngestResponse response = group.Send(Readings(std::vector<TimedValue>(3000)));
  EXPECT_EQ(response.refusals_size(), 1000);
  EXPECT_EQ(response.refused(), 3000);
}

TEST(Group, GoesFromFramesToReadingsAndBack) {
  ObservedGroup group("hold {}");
  group.Send(Frame(0.5, {"a"}, {1}));
  EXPECT_THAT(group.Try(Readings({{"a", 0.4, 9}})), HasSubstr("late"));
  EXPECT_EQ(group.Try(Readings({{"a", 5, 2}, {"b", 6, 3}})), "");
  EXPECT_EQ(group->Describe().input(), v1::INPUT_READINGS);
  const v1::IngestResponse response = group.Send(Frame(7, {"b"}, {4}));
  EXPECT_EQ(response.decisions_size(), 2);
  EXPECT_EQ(group->Describe().input(), v1::INPUT_FRAMES);
  EXPECT_EQ(group.steps,
            (std::map<double, ObservedGroup::Values>{
                {0.5, {{"a", 1}}}, {5, {{"a", 2}}}, {6, {{"b", 3}}}, {7, {{"b", 4}}}}));
}

TEST(Group, CountsTheSensorsOfFramesAndOfReadingsAgainstOneLimit) {
  ObservedGroup group("limits { max_sensors: 2 }");
  group.Send(Frame(0, {"a", "b"}, {1, 1}));
  EXPECT_EQ(group.Try(Readings({{"a", 1, 1}})), "");
  EXPECT_THAT(group.Try(Readings({{"c", 1, 1}})), HasSubstr("limits.max_sensors"));
}

TEST(Group, RefusesARequestOfTooManyItemsWhole) {
  ObservedGroup group;
  EXPECT_THAT(group->Ingest(Frames(0, 65'537), group.now), FailsWith("the limit is 65536"));
  EXPECT_THAT(group.steps, IsEmpty());
}

TEST(Group, ABatchThatIsSentAgainWhileLaterOnesAreUnderWayCountsOnce) {
  ObservedGroup group;
  for (const int sequence : {1, 2, 3}) {
    EXPECT_FALSE(group.Send(From("p", sequence, Frames(10 * sequence, 10))).repeat());
  }
  EXPECT_TRUE(group.Send(From("p", 1, Frames(10, 10))).repeat());
  EXPECT_THAT(group->Ingest(From("p", 5, Frames(50, 10)), group.now), FailsWith("4 is expected"));
  EXPECT_FALSE(group.Send(From("other", 1, Frames(40, 10))).repeat());
  EXPECT_EQ(group.steps.size(), 40);
  EXPECT_EQ(group.Dropped("late"), 0);
}

TEST(Group, RemembersItsMostRecentProducers) {
  ObservedGroup group;
  group.Send(From("idle", 1, Flush()));
  for (size_t other = 1; other < core::Producers::kCapacity + 1; ++other) {
    group.Send(From("busy", other, Flush()));
    group.Send(From(absl::StrCat(other), 1, Flush()));
  }
  EXPECT_TRUE(group.Send(From("busy", 1, Flush())).repeat());
  EXPECT_THAT(group->Ingest(From("idle", 2, Flush()), group.now), FailsWith("1 is expected"));
}

TEST(Group, MemoryStaysFlatWhileSensorNamesChurn) {
  for (const bool frames : {true, false}) {
    ObservedGroup group(
        "retire_after_steps: 50 labels { pending_steps: 32 } selection { window_steps: 256 }");
    size_t early_bytes = 0;
    for (int second = 0; second < 12'000; ++second) {
      const std::string pod = absl::StrCat("pod-", 1000 + second / 20);
      ASSERT_EQ(group.Try(frames ? Frame(second, {"a", pod}, {1.0 * second, 2})
                                 : Readings({{"a", 1.0 * second, 1}, {pod, 1.0 * second, 2}})),
                "");
      if (second == 6000) early_bytes = group->MemoryBytes();
    }
    EXPECT_LE(group->Describe().sensor_count(), 5);
    EXPECT_LE(group->MemoryBytes(), early_bytes * 1.1);
  }
}

TEST(Group, AnOutageOfAllSensorsRetiresNobody) {
  ObservedGroup group("retire_after_steps: 5");
  group.Send(Frames(0, 1));
  for (int second = 1; second < 20; ++second) group.Send(Frame(second, {"a"}, {NAN}));
  EXPECT_EQ(group->Describe().sensor_count(), 3);
}

TEST(Group, AtItsLimitANewcomerIsRefusedUntilASensorHasLongBeenSilent) {
  ObservedGroup group("limits { max_sensors: 2 }");
  EXPECT_THAT(group.Try(Frames(0, 1)), AllOf(HasSubstr("\"c\""), HasSubstr("limits.max_sensors")));
  for (int second = 1; second <= 100; ++second) group.Send(Frame(second, {"a"}, {1}));
  EXPECT_EQ(group.Try(Frame(101, {"a", "c"}, {1, 2})), "");
  EXPECT_EQ(group.steps[101], (ObservedGroup::Values{{"a", 1}, {"c", 2}}));
}

TEST(Group, NoSensorJoinsPastTheLimitOfMemory) {
  ObservedGroup group("limits { max_memory_bytes: 1048576 }");
  std::vector<std::string> sensors(4000);
  for (int sensor = 0; sensor < 4000; ++sensor) sensors[sensor] = absl::StrCat("s", sensor);
  EXPECT_THAT(group.Try(Frame(0, sensors, std::vector<double>(4000, 1))),
              HasSubstr("limits.max_memory_bytes of 1048576"));
  EXPECT_THAT(group.decisions, ElementsAre(::testing::DoubleNear(1, 1e-9)));
}

TEST(Group, ARemovedSensorIsGoneAndAnUnknownOneIsNamed) {
  ObservedGroup group;
  group.Send(Readings({{"a", 0, 1}, {"b", 0, 2}, {"a", 3, 1}, {"b", 3, 2}}));
  ASSERT_OK(group->RemoveSensor("b"));
  ASSERT_OK(group->ResetSensor("a"));
  group.Send(Flush());
  EXPECT_EQ(group.steps[3], (ObservedGroup::Values{{"a", 1}}));
  EXPECT_THAT(group->ResetSensor("b"), FailsWith("no sensor \"b\""));
}

TEST(Group, AChangeOfSettingsKeepsWhatWasLearnedOrIsRefused) {
  ObservedGroup group;
  ASSERT_OK(group->Reconfigure(SettingsOf("preset: PRESET_PAPER")));
  ASSERT_OK(group->Reconfigure({}));
  group.Send(Frames(0, 100));
  group.Send(LabelFrom(0, 100, 20));
  const std::string learned = group->Reputation().DebugString();
  EXPECT_THAT(group->Reconfigure(SettingsOf("kind: KIND_DETECTION")), FailsWith("\"kind\" cannot"));
  EXPECT_THAT(group->Reconfigure(SettingsOf("limits { max_sensors: 2 }")), FailsWith("3 sensors"));
  ASSERT_OK(group->Reconfigure(SettingsOf("quorum: 2")));
  EXPECT_EQ(group->Reputation().DebugString(), learned);
  EXPECT_EQ(group->settings().quorum(), 2);
}

TEST(Group, ASaveALoadOrAQueryChangesNoLaterDecision) {
  for (const char* name : Workload::kGroups) {
    const v1::GroupSettings settings = Workload::Settings(name, /*selection=*/true);
    const auto unbroken = Must(core::Group::Create(settings, {.select_inline = true}));
    auto restored = Must(core::Group::Create(settings, {.select_inline = true}));
    Workload workload(11);
    for (int turn = 0; turn < 900; ++turn) {
      const v1::IngestRequest request = workload.Next();
      if (request.group() != name) continue;
      ASSERT_EQ(Must(restored->Ingest(request, At(1e8))).SerializeAsString(),
                Must(unbroken->Ingest(request, At(1e8))).SerializeAsString())
          << name << " " << turn;
      ASSERT_EQ(restored->MemoryBytes(), unbroken->MemoryBytes()) << name << " " << turn;
      if (turn % 3 != 0) continue;
      EXPECT_EQ(restored->Reputation().sensors_size(), restored->Describe().sensor_count());
      state::v1::Group state;
      restored->Save(&state);
      restored = Must(core::Group::Load(state, {.select_inline = true}));
    }
    EXPECT_GT(unbroken->Describe().selections(), 0);
    EXPECT_EQ(restored->Describe().DebugString(), unbroken->Describe().DebugString());
  }
}

TEST(Settings, AWrongOneIsNamedWithItsRange) {
  EXPECT_THAT(core::ResolveSettings(SettingsOf("step {}")), FailsWith("\"step\" must be from 1us"));
  EXPECT_THAT(core::ResolveSettings(SettingsOf("quorum: 0")), FailsWith("from 1 to 4096, not 0"));
  EXPECT_THAT(core::ResolveSettings(SettingsOf("lateness { seconds: -1 }")), FailsWith("lateness"));
  EXPECT_THAT(core::ResolveSettings(SettingsOf("labels { assume_negative_after { seconds: 9 } }")),
              FailsWith("only where kind is detection"));
}

TEST(Settings, AnOverlayReplacesListsAndDurationsWhole) {
  v1::GroupSettings base =
      SettingsOf("step { seconds: 2 nanos: 5 } fusion { missing: 1 base_size: 4 }");
  core::Overlay(SettingsOf("step { nanos: 7 } fusion { missing: 2 }"), &base);
  EXPECT_EQ(base.ShortDebugString(), "step { nanos: 7 } fusion { base_size: 4 missing: 2 }");
  ASSERT_OK(core::ClearSetting("fusion.missing", &base));
  EXPECT_THAT(base.fusion().missing(), IsEmpty());
  EXPECT_THAT(core::ClearSetting("step.nanos", &base), FailsWith("no such key"));
}

}  // namespace
}  // namespace fusion::testing
