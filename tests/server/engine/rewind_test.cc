#include <gmock/gmock.h>

#include "tests/server/engine/seeded_engine.h"

namespace fusion::testing {
namespace {

v1::RewindClockResponse RewindTo(SeededEngine& engine, double seconds) {
  v1::RewindClockRequest request;
  request.set_group(kGroup);
  request.set_time_ns(At(seconds));
  return Must(engine.Call<v1::RewindClockResponse>(request));
}

absl::StatusOr<v1::WatchDecisionsResponse> DecisionsAfter(SeededEngine& engine, double seconds) {
  v1::WatchDecisionsRequest request;
  request.set_group(kGroup);
  request.set_after_time_ns(At(seconds));
  std::optional<absl::StatusOr<v1::WatchDecisionsResponse>> answer;
  engine->Await(request, [&](auto given) { answer = given; });
  engine.runtime().Await([&] { return answer.has_value(); });
  return answer.value_or(absl::UnknownError(""));
}

// The group still knows the step before a short run ahead, and has forgotten that before a long
// one.
TEST(Rewind, ErasesLaterStepsOnceThroughCrashesAndRestarts) {
  for (const int steps_ahead : {5, 3000}) {
    for (const bool restart_between : {false, true}) {
      SeededEngine engine;
      v1::IngestRequest request = Frames(0, 20);
      request.mutable_frames()->MergeFrom(Frames(5000, steps_ahead).frames());
      request.mutable_frames()->mutable_sensors()->DeleteSubrange(3, 3);
      ASSERT_EQ(RefusalsOf(engine.Send(request)), "");
      const std::string last_sound = engine.History()[19].SerializeAsString();

      EXPECT_EQ(RewindTo(engine, 25).erased_steps(), steps_ahead);
      if (restart_between) engine.Restart();
      EXPECT_EQ(engine.Group().decision().SerializeAsString(), last_sound);
      EXPECT_THAT(DecisionsAfter(engine, 5002), FailsWith("was set back"));
      EXPECT_EQ(RefusalsOf(engine.Send(Frames(30, 10))), "");
      EXPECT_EQ(Must(DecisionsAfter(engine, 19)).decisions_size(), 10);

      engine.Crash();
      EXPECT_EQ(RefusalsOf(engine.Send(Frames(40, 10))), "");
      const std::vector<v1::Decision> history = engine.History();
      ASSERT_EQ(history.size(), 40);
      EXPECT_EQ(history[19].SerializeAsString(), last_sound);
      EXPECT_EQ(history[20].time_ns(), At(30));
      EXPECT_EQ(history[39].time_ns(), At(49));
    }
  }
}

TEST(Rewind, ToBeforeAllStepsLeavesNoDecision) {
  SeededEngine engine;
  engine.Send(Frames(100, 10));
  EXPECT_EQ(RewindTo(engine, 0).erased_steps(), 10);
  EXPECT_FALSE(engine.Group().has_decision());
  EXPECT_EQ(RefusalsOf(engine.Send(Frames(0, 3))), "");
  EXPECT_EQ(engine.History().size(), 3);
}

TEST(WrongClock, ABurstFromNextYearCostsNoHistoryHoweverLongTheGroupIsQuiet) {
  SeededEngine engine;
  std::vector<TimedValue> readings;
  for (int second = 0; second < 300; ++second) {
    for (const std::string sensor : {"a", "b", "c"}) readings.push_back({sensor, 1.0 * second, 20});
    if (second < 30) readings.push_back({"d", 365 * 86'400.0 + second, 20});
  }
  engine.Send(Readings(readings));
  engine.runtime().Pass(1000 * core::kSecond);
  EXPECT_EQ(engine.History().size(), 300);
  EXPECT_EQ(RefusalsOf(engine.Send(Readings({{"a", 300, 20}}))), "");
}

}  // namespace
}  // namespace fusion::testing
