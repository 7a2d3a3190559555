#include <gmock/gmock.h>

#include "tests/server/engine/seeded_engine.h"
#include "tests/support/workload/reference.h"

namespace fusion::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::SizeIs;

void SendFrames(SeededEngine& engine, int count, int batch) {
  for (int first = 0; first < count; first += batch) engine.Send(Frames(first, batch));
}

absl::StatusOr<v1::WatchDecisionsResponse> WatchAfter(SeededEngine& engine, core::Nanos time) {
  v1::WatchDecisionsRequest request;
  request.set_group(kGroup);
  request.set_after_time_ns(time);
  absl::StatusOr<v1::WatchDecisionsResponse> message;
  engine->Await(request, [&](auto given) { message = given; });
  engine.runtime().Pass(core::kSecond);
  return message;
}

TEST(History, PagesHoldEveryDecisionThatWasReturned) {
  SeededEngine engine;
  std::vector<v1::Decision> returned;
  for (int first = 0; first < 2500; first += 125) {
    for (const v1::Decision& decision : DecisionsOf(engine.Send(Frames(first, 125)))) {
      returned.push_back(decision);
    }
  }
  EXPECT_EQ(FirstDifference(engine.History(), returned), "");
}

TEST(History, OfAFloodIsWholeEvenBeforeItsOwnThreadHasWrittenIt) {
  SeededEngine engine;
  engine.runtime().Stall(server::Lane::kSnapshot);
  std::vector<v1::Decision> returned;
  for (int first = 0; first < 5000; first += 500) {
    engine->Handle(Frames(first, 500), [&](const absl::StatusOr<v1::IngestResponse>& reply) {
      std::ranges::copy(DecisionsOf(Must(reply)), std::back_inserter(returned));
    });
  }
  engine.runtime().Await([&] { return !returned.empty(); });
  const size_t acknowledged = returned.size();
  EXPECT_GE(engine.History().size(), acknowledged);
  engine.runtime().RunUntilIdle();
  ASSERT_THAT(returned, SizeIs(5000));
  EXPECT_EQ(FirstDifference(engine.History(), returned), "");
  engine.Crash();
  EXPECT_EQ(FirstDifference(engine.History(), returned), "");
}

// Single steps, each labelled by a write of its own.
void SendAndLabel(SeededEngine& engine, core::Nanos pause) {
  for (int second = 0; second < 60; ++second) {
    engine.Send(Frames(second, 1));
    engine.runtime().Pass(pause);
    if (second % 3 == 2) engine.Send(LabelAt(second - 1, 20 + second % 4));
    engine.runtime().Pass(pause);
  }
}

std::string InputsAndAnExplanation(SeededEngine& engine) {
  v1::ListDecisionsRequest list;
  list.set_group(kGroup);
  list.set_include_inputs(true);
  v1::ExplainDecisionRequest explain;
  explain.set_group(kGroup);
  explain.set_time_ns(At(58));
  const auto page = Must(engine.Call<v1::ListDecisionsResponse>(list));
  EXPECT_EQ(page.decisions_size(), 60);
  return page.DebugString() + Must(engine.Call<v1::Explanation>(explain)).DebugString();
}

TEST(History, OfBriskWritesReadsAsThatOfSlowOnesAtOnceAndAfterACrash) {
  SeededEngine slow;
  SendAndLabel(slow, core::kSecond);
  const std::string expected = InputsAndAnExplanation(slow);
  SeededEngine brisk;
  SendAndLabel(brisk, 0);
  EXPECT_EQ(InputsAndAnExplanation(brisk), expected);
  SeededEngine crashed;
  SendAndLabel(crashed, 0);
  crashed.Crash();
  EXPECT_EQ(InputsAndAnExplanation(crashed), expected);
}

TEST(History, OfBriskWritesIsWrittenWithinTwoSecondsThoughNobodyReadsIt) {
  SeededEngine engine;
  const auto written = [&] {
    uintmax_t bytes = 0;
    for (const auto& file : std::filesystem::directory_iterator(engine.data_dir() + "/db")) {
      if (file.path().extension() == ".log") bytes += file.file_size();
    }
    return bytes;
  };
  SendFrames(engine, 5, 1);
  const uintmax_t at_once = written();
  engine.runtime().Pass(2 * core::kSecond);
  const uintmax_t later = written();
  EXPECT_GT(later, at_once);
  // A read would write what was left.
  EXPECT_THAT(engine.History(), SizeIs(5));
  EXPECT_EQ(written(), later);
}

TEST(History, ARangeItsNewestStepsAndTheirInputsCanBeAskedFor) {
  SeededEngine engine;
  SendFrames(engine, 100, 10);
  engine.Send(LabelAt(43, 21));
  v1::ListDecisionsRequest request;
  request.set_group(kGroup);
  request.set_start_time_ns(At(15));
  request.set_end_time_ns(At(45));
  EXPECT_EQ(Must(engine.Call<v1::ListDecisionsResponse>(request)).decisions_size(), 30);

  request.set_page_size(2);
  request.set_newest(true);
  request.set_include_inputs(true);
  const auto page = Must(engine.Call<v1::ListDecisionsResponse>(request));
  ASSERT_THAT(page.inputs(), SizeIs(2));
  EXPECT_EQ(page.decisions(0).time_ns(), At(43));
  EXPECT_EQ(page.sensors(1), "b");
  EXPECT_EQ(page.inputs(0).readings(1), Frames(43, 1).frames().values(1));
  EXPECT_EQ(page.inputs(0).label(), 21);
  EXPECT_FALSE(page.inputs(1).has_label());

  request.set_page_token("nonsense");
  EXPECT_THAT(engine.Call<v1::ListDecisionsResponse>(request), FailsWith("page_token"));
}

TEST(History, ReachesBackAsFarAsItsRetention) {
  SeededEngine engine({"defaults.history.retention=100s"});
  SendFrames(engine, 3000, 50);
  EXPECT_THAT(engine.History(), SizeIs(101));
  for (const v1::IngestRequest& label : {LabelAt(10, 20), LabelFrom(10, 20, 20)}) {
    EXPECT_THAT(RefusalsOf(engine.Send(label)),
                ::testing::AllOf(HasSubstr("unknown_step"), HasSubstr("older than the history"),
                                 HasSubstr("history.retention")));
  }
  EXPECT_THAT(WatchAfter(engine, At(10)), FailsWith("fell behind at 2020-01-01T00:00:10Z"));
}

TEST(History, StaysWithinItsBytesAcrossARestart) {
  SeededEngine engine({"defaults.history.max_bytes=64KiB"});
  SendFrames(engine, 4000, 20);
  const size_t kept = engine.History().size();
  // A step takes at least its time, its decision and its three readings.
  EXPECT_LT(kept, 65'536 / 56);
  EXPECT_GT(kept, 200);
  engine.Restart();
  for (int first = 4000; first < 8000; first += 20) engine.Send(Frames(first, 20));
  EXPECT_NEAR(engine.History().size(), kept, 60);
  EXPECT_EQ(engine.History().back().time_ns(), At(7999));
}

TEST(History, ALabelThreeDaysLateAtOneStepASecondIsLearnedFrom) {
  SeededEngine engine({"defaults.selection.enabled=false"});
  SendFrames(engine, 3 * 86'400, 14'400);
  engine.Restart();
  const auto before = Must(engine.Ask<v1::Reputation, v1::GetReputationRequest>());
  EXPECT_EQ(RefusalsOf(engine.Send(LabelAt(5, 20))), "");
  EXPECT_EQ(RefusalsOf(engine.Send(LabelFrom(0, 600, 20))), "");
  EXPECT_EQ(engine.Group().labels(), 600);
  EXPECT_EQ(engine.Group().scorecard().steps(), 600);
  EXPECT_NE(Must(engine.Ask<v1::Reputation, v1::GetReputationRequest>()).DebugString(),
            before.DebugString());
  EXPECT_THAT(RefusalsOf(engine.Send(LabelAt(5, 21))), HasSubstr("duplicate"));

  // A range longer than one request may read takes several.
  const v1::IngestRequest all = LabelFrom(0, 3 * 86'400 - 1, 20);
  EXPECT_THAT(RefusalsOf(engine.Send(all)), HasSubstr("send the label again for the rest"));
  for (int turn = 0; turn < 10 && engine.Send(all).refused() > 0;) ++turn;
  EXPECT_EQ(engine.Group().labels(), 3 * 86'400 - 1);
}

TEST(History, AGroupThatIsMadeAgainStartsWithNone) {
  SeededEngine engine;
  SendFrames(engine, 20, 10);
  Must(engine.Ask<v1::DeleteGroupResponse, v1::DeleteGroupRequest>());
  engine.Send(Frames(5, 3));
  EXPECT_THAT(engine.History(), SizeIs(3));
  engine.Crash();
  EXPECT_THAT(engine.History(), SizeIs(3));
  EXPECT_EQ(engine.Group().steps(), 3);
}

TEST(Watch, ResumesWithoutAGapAndSaysHowFarBehindItIs) {
  SeededEngine engine;
  SendFrames(engine, 5000, 500);
  engine.Restart();
  const auto first = Must(WatchAfter(engine, At(99)));
  EXPECT_EQ(first.decisions(0).time_ns(), At(100));
  EXPECT_EQ(first.steps_behind(), 4900 - first.decisions_size());
  const auto second = Must(WatchAfter(engine, first.resume_time_ns()));
  EXPECT_EQ(first.decisions_size() + second.decisions_size(), 4900);
  EXPECT_THAT(Must(WatchAfter(engine, second.resume_time_ns())).decisions(), SizeIs(0));
}

}  // namespace
}  // namespace fusion::testing
