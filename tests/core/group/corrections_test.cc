#include <gmock/gmock.h>

#include "core/settings.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"
#include "tests/core/group/tended_group.h"

namespace fusion::testing {
namespace {

using ::testing::HasSubstr;

v1::IngestRequest Replacing(v1::IngestRequest request) {
  request.mutable_labels(0)->set_replace(true);
  return request;
}

v1::IngestRequest Retracting(v1::IngestRequest request) {
  request.mutable_labels(0)->clear_value();
  return Replacing(std::move(request));
}

v1::IngestRequest AsMean(v1::IngestRequest request) {
  request.mutable_labels(0)->set_mean(true);
  return request;
}

// From `second` on, both decide and score alike, bit for bit.
void ExpectTwins(TendedGroup& corrected, TendedGroup& twin, int second) {
  EXPECT_EQ(corrected->Describe().scorecard().DebugString(),
            twin->Describe().scorecard().DebugString());
  EXPECT_EQ(corrected.Feed(second, second + 50, true), twin.Feed(second, second + 50, true));
}

TEST(Corrections, LeaveAGroupAsIfTheLabelHadBeenRight) {
  for (const char* settings : {"", "preset: PRESET_PAPER"}) {
    TendedGroup slipped(settings);
    TendedGroup twin(settings);
    for (TendedGroup* group : {&slipped, &twin}) {
      group->Feed(0, 100, true);
      group->Feed(100, 120);
      group->Send(LabelAt(110, TendedGroup::TruthAt(110) + (group == &slipped ? 3 : 0)));
      group->Feed(120, 140, true);
      group->sensors.emplace_back("late");
      ASSERT_OK((*group)->PauseSensor("b", At(160)));
      group->Feed(140, 180, true);
      ASSERT_OK((*group)->ResetSensor("a"));
      group->Feed(180, 200);
    }
    ASSERT_NE(slipped->Describe().scorecard().fused(), twin->Describe().scorecard().fused());
    slipped.Reload();
    EXPECT_EQ(slipped.Send(Replacing(LabelAt(110, TendedGroup::TruthAt(110)))).corrected_labels(),
              1);
    // A step that waited through the correction teaches what the twin's does.
    for (TendedGroup* group : {&slipped, &twin}) {
      group->Send(LabelAt(190, TendedGroup::TruthAt(190)));
    }
    ExpectTwins(slipped, twin, 200);
    EXPECT_THAT(slipped.EventsOf(v1::EVENT_KIND_LABELS_CORRECTED), HasSubstr("was replaced by"));
  }
}

TEST(Corrections, StayWithinReachAfterARewindThatErasesNoStep) {
  TendedGroup slipped;
  TendedGroup twin;
  for (TendedGroup* group : {&slipped, &twin}) {
    group->Feed(0, 100);
    group->Send(LabelAt(50, TendedGroup::TruthAt(50) + (group == &slipped ? 3 : 0)));
    group->Feed(100, 200, true);
    ASSERT_OK((*group)->RewindClock(At(200), At(1e8)).status());
  }
  EXPECT_EQ(slipped.Try(Replacing(LabelAt(50, TendedGroup::TruthAt(50)))), "");
  ExpectTwins(slipped, twin, 200);
}

TEST(Corrections, RetractARangeWhoseStepsThenTakeNewLabels) {
  TendedGroup slipped;
  TendedGroup twin;
  slipped.Feed(0, 200, true);
  twin.Feed(0, 80, true);
  twin.Feed(80, 120);
  twin.Feed(120, 200, true);
  EXPECT_EQ(slipped.Send(Retracting(LabelFrom(80, 120, 0))).corrected_labels(), 40);
  EXPECT_THAT(slipped.Try(Retracting(LabelAt(90, 0))), HasSubstr("no label to retract"));
  for (TendedGroup* group : {&slipped, &twin}) {
    EXPECT_EQ(group->Try(LabelAt(90, TendedGroup::TruthAt(90))), "");
  }
  ExpectTwins(slipped, twin, 200);
}

TEST(Corrections, OfCorrectionsKeepTheOthers) {
  TendedGroup slipped;
  TendedGroup twin;
  for (TendedGroup* group : {&slipped, &twin}) group->Feed(0, 100, true);
  for (const double slip : {2, 1, 0}) {
    for (const int second : {60, 20}) {
      const v1::IngestRequest label = LabelAt(second, TendedGroup::TruthAt(second) + slip);
      EXPECT_EQ(slipped.Send(Replacing(label)).corrected_labels(), 1);
    }
  }
  EXPECT_EQ(slipped->Describe().corrected_labels(), 6);
  ExpectTwins(slipped, twin, 100);
}

TEST(Corrections, TakeAMeanOnlyAsAWhole) {
  TendedGroup slipped;
  TendedGroup twin;
  for (TendedGroup* group : {&slipped, &twin}) {
    group->Feed(0, 100);
    EXPECT_EQ(group->Try(AsMean(LabelFrom(20, 40, group == &slipped ? 170 : 158))), "");
  }
  EXPECT_THAT(slipped.Try(Retracting(LabelAt(30, 0))), HasSubstr("only as a whole"));
  EXPECT_EQ(slipped.Try(Replacing(AsMean(LabelFrom(20, 40, 158)))), "");
  ExpectTwins(slipped, twin, 100);
}

TEST(Corrections, ReachAsFarBackAsTheGroupSaysAndNoFurther) {
  TendedGroup group("history { retention { seconds: 100 } }");
  group.Feed(0, 400, true);
  const int reach = (group->Describe().correctable_from_ns() - At(0)) / core::kSecond + 1;
  EXPECT_THAT(reach, ::testing::AllOf(::testing::Ge(299), ::testing::Le(350)));
  EXPECT_THAT(group.Try(Replacing(LabelAt(reach - 1, 100))), HasSubstr("can still be corrected"));
  EXPECT_EQ(group.Send(Replacing(LabelAt(reach, 100))).corrected_labels(), 1);
}

TEST(Corrections, ReplaceALabelThatStillWaitsForItsStep) {
  TendedGroup slipped;
  TendedGroup twin;
  slipped.Send(LabelAt(10, 500));
  EXPECT_EQ(slipped.Try(Replacing(LabelAt(10, 140))), "");
  twin.Send(LabelAt(10, 140));
  EXPECT_EQ(slipped.Feed(0, 50), twin.Feed(0, 50));
}

TEST(Corrections, ThatTheGroupHasOvertakenChangeNothing) {
  TendedGroup group;
  group.Feed(0, 50, true);
  const v1::IngestRequest request = Replacing(LabelAt(10, 140));
  const state::v1::Corrections plan = Must(group->PlanCorrections(request, At(50)));
  group.Feed(50, 51);
  EXPECT_THAT(group->Ingest(request, At(51), {.corrections = &plan}), FailsWith("send it again"));
  EXPECT_EQ(group->Describe().corrected_labels(), 0);
}

TEST(Corrections, AreRefusedByAGroupWithoutAnArchive) {
  ObservedGroup group;
  group.Send(Frames(0, 10));
  group.Send(LabelAt(5, 20));
  EXPECT_THAT(group.Try(Replacing(LabelAt(5, 21))), HasSubstr("without an archive"));
}

// A history may give a step back in either form, depending on where its chunk ends.
TEST(Relearning, IsTheSameWhetherAStepThatHoldsNothingHasNoMarksOrOnlyZeros) {
  const auto learned = [](const std::vector<uint8_t>& none_held) {
    core::DropCounts dropped = {};
    core::Pipeline pipeline(Must(core::ResolveSettings({})), {}, &dropped);
    for (const char* sensor : {"a", "b", "c"}) pipeline.AddSensor(sensor);
    const std::vector<uint8_t> last_held = {0, 0, 1};
    for (int step = 0; step < 50; ++step) {
      const std::vector<double> values = {20.0 + step, 20.5 + step, 19.5 + step};
      pipeline.Decide(At(step), values, step == 10 ? last_held : none_held, /*on_grid=*/true);
    }
    state::v1::Pipeline state;
    pipeline.Save(&state);
    return state.fuser().SerializeAsString();
  };
  EXPECT_TRUE(learned({}) == learned({0, 0, 0}));
}

}  // namespace
}  // namespace fusion::testing
