// Pauses, renames and the timeline that tells of them.

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/core/group/observed_group.h"
#include "tests/core/group/tended_group.h"

namespace fusion::testing {
namespace {

using ::testing::Each;
using ::testing::HasSubstr;

TEST(Pause, DropsWhateverTheSensorReadsAndKeepsItsReputation) {
  TendedGroup serviced("retire_after_steps: 50");
  TendedGroup unplugged("retire_after_steps: 50");
  for (TendedGroup* group : {&serviced, &unplugged}) {
    group->Feed(0, 200, true);
    ASSERT_OK((*group)->PauseSensor("c"));
  }
  const double reputation = serviced->Reputation().sensors(2).reputation();
  v1::IngestRequest wild = serviced.FramesOf(200, 400, true);
  for (int row = 0; row < 200; ++row) wild.mutable_frames()->set_values(3 * row + 2, row);
  const v1::IngestResponse reply = serviced.Send(wild);
  unplugged.sensors.pop_back();
  EXPECT_THAT(reply.frame_decisions().values(),
              ::testing::ElementsAreArray(unplugged.Feed(200, 400, true)));

  serviced.Reload();
  EXPECT_EQ(serviced->Reputation().sensors(2).state(), v1::SENSOR_STATE_PAUSED);
  EXPECT_EQ(serviced->Describe().faulty_sensor_count(), 0);
  ASSERT_OK(serviced->ResumeSensor("c"));
  EXPECT_THAT(serviced.Send(serviced.FramesOf(400, 405, true)).frame_decisions().sensor_counts(),
              Each(3));
  EXPECT_EQ(serviced->Reputation().sensors(2).state(), v1::SENSOR_STATE_OK);
  EXPECT_NEAR(serviced->Reputation().sensors(2).reputation(), reputation, 0.1);
  EXPECT_EQ(serviced.EventsOf(v1::EVENT_KIND_SENSOR_STATE), "");
}

TEST(Pause, EndsByItselfAtItsTime) {
  TendedGroup group;
  group.Feed(0, 10);
  EXPECT_THAT(group->PauseSensor("a", At(5)), FailsWith("not after the group's newest step"));
  EXPECT_THAT(group->PauseSensor("z"), FailsWith("\"z\""));
  ASSERT_OK(group->PauseSensor("a", At(12)));
  EXPECT_THAT(group.Send(group.FramesOf(10, 14, false)).frame_decisions().sensor_counts(),
              ::testing::ElementsAre(2, 2, 3, 3));
  EXPECT_THAT(group.EventsOf(v1::EVENT_KIND_SENSOR_RESUMED), HasSubstr("its pause ran out"));
}

TEST(Pause, AReadingFromItDoesNotStandInForTheSensorAfterwards) {
  ObservedGroup group("hold { seconds: 60 }");
  const auto send = [&](const std::vector<TimedValue>& readings) {
    v1::IngestRequest request = Readings(readings);
    request.set_flush(true);
    group.Send(request);
  };
  send({{"a", 0, 20}, {"b", 0, 20}});
  ASSERT_OK(group->PauseSensor("b"));
  send({{"a", 1, 20}, {"b", 1, 23}});
  ASSERT_OK(group->ResumeSensor("b"));
  send({{"a", 2, 20}});
  EXPECT_EQ(group.steps.at(2), (ObservedGroup::Values{{"a", 20}}));
}

TEST(Rename, ChangesNoDecisionAndFollowsThePins) {
  TendedGroup renamed("selection { pin: 'a' }");
  TendedGroup twin("selection { pin: 'a' }");
  for (TendedGroup* group : {&renamed, &twin}) group->Feed(0, 200, true);
  ASSERT_OK(renamed->RenameSensor("a", "hall"));
  renamed.sensors[0] = "hall";
  renamed.Reload();
  EXPECT_EQ(renamed.Feed(200, 300, true), twin.Feed(200, 300, true));
  EXPECT_EQ(renamed->settings().selection().pin(0), "hall");
}

TEST(Rename, TakesWaitingReadingsAlongAndATakenNameOnlyIfAsked) {
  TendedGroup group;
  group.Send(Readings({{"a", 0, 1}, {"b", 0, 1}}));
  EXPECT_THAT(group->RenameSensor("a", "b"), FailsWith("already"));
  EXPECT_THAT(group->RenameSensor("a", ""), FailsWith("the new name"));
  ASSERT_OK(group->RenameSensor("a", "c"));
  EXPECT_EQ(group.Send(Flush()).decisions(0).sensor_count(), 2);
  ASSERT_OK(group->RenameSensor("c", "b", /*replace=*/true));
  EXPECT_EQ(group->Describe().sensor_count(), 1);
}

TEST(Timeline, TellsWhenASensorFailedAndCameBack) {
  TendedGroup group;
  group.Feed(0, 100, true);
  group.sensors.pop_back();
  group.Feed(100, 200, true);
  group.sensors.emplace_back("c");
  group.Reload();
  group.Feed(200, 210, true);
  EXPECT_THAT(group.EventsOf(v1::EVENT_KIND_SENSOR_STATE),
              ::testing::MatchesRegex("\"c\" is silent: [^\n]*\n\"c\" is ok again\n"));
  EXPECT_EQ(group->Events(At(200), At(210)).size(), 1);
}

TEST(Timeline, TellsOfAnOutlierOnlyIfItLasts) {
  TendedGroup group;
  group.Feed(0, 200, true);
  const auto stray = [&](int first, int end) {
    v1::IngestRequest request = group.FramesOf(first, end, true);
    for (int row = 0; row < end - first; ++row) {
      request.mutable_frames()->set_values(3 * row, 9000 + row);
    }
    group.Send(request);
    EXPECT_EQ(group->Reputation().sensors(0).state(), v1::SENSOR_STATE_OUTLIER);
  };
  stray(200, 201);
  group.Feed(201, 220, true);
  EXPECT_EQ(group.EventsOf(v1::EVENT_KIND_SENSOR_STATE), "");
  stray(220, 223);
  EXPECT_THAT(group.EventsOf(v1::EVENT_KIND_SENSOR_STATE), HasSubstr("\"a\" is an outlier"));
}

TEST(Timeline, IsBoundedAndKeepsWhatPeopleDidThroughAFlood) {
  TendedGroup group;
  group.Feed(0, 2);
  ASSERT_OK(group->ResetSensor("a", At(2)));
  std::vector<std::string> crowd(300);
  for (size_t place = 0; place < crowd.size(); ++place) crowd[place] = absl::StrCat("s", place);
  group.Send(Frame(2, crowd, std::vector<double>(crowd.size(), 150)));
  EXPECT_EQ(group->Events().size(), core::Timeline::kMostEvents);
  EXPECT_GE(group->pipeline().timeline().forgotten(), 301 - core::Timeline::kMostEvents);
  EXPECT_EQ(group.EventsOf(v1::EVENT_KIND_SENSOR_RESET), "\"a\" was reset\n");
}

}  // namespace
}  // namespace fusion::testing
