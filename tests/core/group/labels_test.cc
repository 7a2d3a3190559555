#include <gmock/gmock.h>

#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Key;
using ::testing::Pair;

constexpr char kDetection[] = "kind: KIND_DETECTION ";

// Frames in which each carries the label of the step `delay` before it.
v1::IngestRequest FramesWithLateLabels(int first, int count, int delay) {
  v1::IngestRequest request = Frames(first, count);
  for (int second = first; second < first + count; ++second) {
    request.mutable_frames()->add_labels(second < delay ? NAN : 20 + std::sin(second / 50.0));
    request.mutable_frames()->add_label_times_ns(At(second - delay));
  }
  return request;
}

TEST(Labels, MayComeLateAndOutOfOrder) {
  ObservedGroup group;
  group.Send(Frames(0, 10));
  for (const double second : {7.0, 2.5, 9.0}) EXPECT_EQ(group.Try(LabelAt(second, second)), "");
  EXPECT_THAT(group.labels, ElementsAre(Pair(2, 2.5), Pair(7, 7), Pair(9, 9)));
  EXPECT_EQ(group->Describe().labels(), 3);
  EXPECT_EQ(group->Describe().pending_steps(), 7);
}

TEST(Labels, AnEarlyOneWaitsAndNeverInfluencesItsOwnStep) {
  ObservedGroup plain;
  ObservedGroup told;
  EXPECT_EQ(told.Try(LabelAt(3, 1000)), "");
  plain.Send(Frames(0, 4));
  told.Send(Frames(0, 4));
  EXPECT_THAT(told.labels, ElementsAre(Pair(3, 1000)));
  EXPECT_EQ(told.decisions, plain.decisions);
}

TEST(Labels, OneForAnOpenStepAppliesWhenThatCloses) {
  ObservedGroup group;
  group.Send(Readings({{"a", 0.2, 1}}));
  EXPECT_EQ(group.Try(LabelAt(0.9, 5)), "");
  EXPECT_THAT(group.labels, IsEmpty());
  group.Send(Readings({{"a", 3, 1}}));
  EXPECT_THAT(group.labels, ElementsAre(Pair(0, 5)));
}

TEST(Labels, AFrameCoversTheTimeUntilTheNextOne) {
  ObservedGroup group;
  group.Send(Frame(0, {"a"}, {1}));
  group.Send(LabelAt(0.1, 7));
  group.Send(LabelAt(0.25, 8));
  group.Send(Frame(0.25, {"a"}, {1}));
  EXPECT_THAT(group.labels, ElementsAre(Pair(0, 7), Pair(0.25, 8)));
}

TEST(Labels, TheFirstOfTwoStands) {
  ObservedGroup group;
  group.Send(Frames(0, 3));
  for (const double second : {1, 5}) {
    group.Send(LabelAt(second, 20));
    EXPECT_THAT(group.Try(LabelAt(second, 21)), HasSubstr("labels[0] duplicate"));
  }
  group.Send(Frames(3, 3));
  EXPECT_THAT(group.labels, ElementsAre(Pair(1, 20), Pair(5, 20)));
}

TEST(Labels, ARangeReachesEveryUnlabelledStepInItPastAndFuture) {
  ObservedGroup group(kDetection);
  group.Send(Frames(0, 5));
  group.Send(LabelAt(3, 0));
  EXPECT_EQ(group.Try(LabelFrom(2.5, 7, 1)), "");
  group.Send(Frames(5, 5));
  EXPECT_THAT(group.labels,
              ElementsAre(Pair(2, 1), Pair(3, 0), Pair(4, 1), Pair(5, 1), Pair(6, 1)));
}

TEST(Labels, OneForAnUnknownOrForgottenStepIsRefusedByNameAndCounted) {
  ObservedGroup group("labels { pending_steps: 4 }");
  group.Send(Frames(0, 5));
  group.Send(Frame(10, {"a"}, {NAN}));
  EXPECT_THAT(group.Try(LabelAt(0, 1)), HasSubstr("step at 2020-01-01T00:00:00Z is forgotten"));
  EXPECT_THAT(group.Try(LabelAt(7, 1)), HasSubstr("covers 2020-01-01T00:00:07Z"));
  EXPECT_THAT(group.Try(LabelAt(10, 1)), HasSubstr("had no decision"));
  group.Send(LabelAt(15, 1));
  group.Send(Frames(20, 1));
  EXPECT_EQ(group.Dropped("unknown_step"), 4);
  EXPECT_THAT(group.labels, IsEmpty());
}

TEST(Labels, BadOnesAreRefusedAndNanIsNone) {
  ObservedGroup group(kDetection);
  group.Send(Frames(0, 3));
  EXPECT_THAT(group.Try(LabelAt(1, 2)), HasSubstr("from 0 to 1, not 2"));
  EXPECT_THAT(group.Try(LabelFrom(2, 1, 1)), HasSubstr("end_time_ns must be later"));
  EXPECT_THAT(group.Try(LabelFrom(2, 2e8, 1)), HasSubstr("future"));
  EXPECT_EQ(group.Try(LabelAt(1, NAN)), "");
  EXPECT_THAT(group.labels, IsEmpty());
}

TEST(Labels, StepsThatStayUnlabelledCanCountAsNegative) {
  ObservedGroup group(std::string(kDetection) + "labels { assume_negative_after { seconds: 3 } }");
  group.Send(Frames(0, 3));
  group.Send(LabelAt(1, 1));
  EXPECT_THAT(group.labels, ElementsAre(Key(1)));
  group.Send(Frames(3, 3));
  EXPECT_THAT(group.labels, ElementsAre(Pair(0, 0), Pair(1, 1), Pair(2, 0)));
}

TEST(Labels, OnlySoManyMayWaitForTheirSteps) {
  ObservedGroup group;
  v1::IngestRequest request;
  for (size_t second = 0; second < core::LabelMatcher::kMostEarlyLabels; ++second) {
    request.MergeFrom(LabelAt(second, 1));
  }
  EXPECT_EQ(group.Try(request), "");
  EXPECT_THAT(group.Try(LabelAt(1e6, 1)), HasSubstr("limit: at most 65536 labels"));
}

TEST(Labels, BatchingFramesChangesNoResultEvenForStepsThatHaveLeftMemory) {
  for (const int delay : {0, 5, 40}) {
    std::vector<std::vector<v1::Decision>> runs;
    for (const int batch : {1, 7, 420}) {
      Reference group(SettingsOf("labels { pending_steps: 16 } selection { enabled: false }"));
      for (int first = 0; first < 420; first += batch) {
        ASSERT_EQ(RefusalsOf(group.Apply(FramesWithLateLabels(first, batch, delay))), "");
      }
      EXPECT_EQ(group.group().Describe().labels(), 420 - delay);
      runs.push_back(group.decisions());
      EXPECT_EQ(FirstDifference(runs.back(), runs.front()), "") << delay << " " << batch;
    }
  }
}

TEST(Labels, ALateOneTeachesTheSameFromMemoryFromASnapshotAndFromTheHistory) {
  constexpr int kDelay = 3 * core::PastSteps::kWholeSteps;
  Reference forgetful(SettingsOf("labels { pending_steps: 16 } selection { enabled: false }"));
  auto group = Must(core::Group::Create(SettingsOf("selection { enabled: false }"), {}));
  std::vector<v1::Decision> decisions;
  for (int first = 0; first < 700; first += 50) {
    const v1::IngestRequest request = FramesWithLateLabels(first, 50, kDelay);
    ASSERT_EQ(RefusalsOf(forgetful.Apply(request)), "");
    for (const v1::Decision& decision : DecisionsOf(Must(group->Ingest(request, At(1e8))))) {
      decisions.push_back(decision);
    }
    state::v1::Group saved;
    group->Save(&saved);
    const size_t bytes = group->pipeline().labels().MemoryBytes();
    group = Must(core::Group::Load(saved, {}));
    EXPECT_EQ(group->pipeline().labels().MemoryBytes(), bytes);
  }
  EXPECT_EQ(group->Describe().pending_steps(), kDelay);
  EXPECT_EQ(FirstDifference(decisions, forgetful.decisions()), "");
}

TEST(Labels, AStepThatWaitsLongTakesLittleMemory) {
  ObservedGroup group;
  group.Send(FramesWithLateLabels(0, 100, 0));
  group.Send(Frames(100, 2500));
  ASSERT_EQ(group->Describe().pending_steps(), 2048);
  EXPECT_LT(group->pipeline().labels().MemoryBytes() / 2048, 260);
}

}  // namespace
}  // namespace fusion::testing
