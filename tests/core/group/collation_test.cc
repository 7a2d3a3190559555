#include <gmock/gmock.h>

#include <algorithm>

#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Key;
using Values = ObservedGroup::Values;

// Sensors a to d, each with a reading in every second, in order of time.
std::vector<TimedValue> FourSensors(int seconds) {
  std::vector<TimedValue> readings;
  core::Random random(7);
  for (int second = 0; second < seconds; ++second) {
    for (int sensor = 0; sensor < 4; ++sensor) {
      readings.push_back({std::string(1, 'a' + sensor), second + sensor / 10.0, random.Normal()});
    }
  }
  return readings;
}

std::vector<double> DecisionsOneByOne(const std::vector<TimedValue>& readings) {
  ObservedGroup group;
  for (const TimedValue& reading : readings) EXPECT_EQ(group.Try(Readings({reading})), "");
  group.Send(Flush());
  return group.decisions;
}

TEST(Collation, AStepClosesOnceTheClockIsLatenessPastItsEnd) {
  ObservedGroup group;
  group.Send(Readings({{"a", 0.5, 1}, {"a", 2.999, 2}}));
  EXPECT_THAT(group.steps, IsEmpty());
  const v1::IngestResponse response = group.Send(Readings({{"a", 3, 3}}));
  ASSERT_EQ(response.decisions_size(), 1);
  EXPECT_EQ(response.decisions(0).time_ns(), At(0));
  EXPECT_EQ(response.decisions(0).value(), 1);
}

TEST(Collation, TheLatestReadingCountsInAMeasurementAndTheLargestInADetection) {
  for (const auto& [settings, counted] : {std::pair{"", 0.2}, {"kind: KIND_DETECTION", 0.9}}) {
    ObservedGroup group(settings);
    for (const TimedValue& reading :
         {TimedValue{"a", 0.9, 0.2}, {"a", 0.1, 0.4}, {"a", 0.5, 0.9}}) {
      EXPECT_EQ(group.Try(Readings({reading})), "");
    }
    group.Send(Flush());
    EXPECT_EQ(group.steps[0], (Values{{"a", counted}}));
  }
}

TEST(Collation, ReadingsOutOfOrderWithinLatenessGiveTheSameDecisions) {
  const std::vector<TimedValue> ordered = FourSensors(200);
  std::vector<std::pair<double, TimedValue>> delayed;
  delayed.reserve(ordered.size());
  core::Random random(3);
  for (const TimedValue& reading : ordered) {
    delayed.emplace_back(reading.seconds + 2 * random.Uniform(), reading);
  }
  std::ranges::sort(delayed, {}, [](const auto& entry) { return entry.first; });
  std::vector<TimedValue> shuffled;
  shuffled.reserve(delayed.size());
  for (const auto& entry : delayed) shuffled.push_back(entry.second);
  EXPECT_EQ(DecisionsOneByOne(shuffled), DecisionsOneByOne(ordered));
}

TEST(Collation, ABatchThatListsSensorAfterSensorIsTakenInOrderOfTime) {
  std::vector<TimedValue> by_sensor = FourSensors(1000);
  std::ranges::stable_sort(by_sensor, std::greater(), &TimedValue::sensor);
  ObservedGroup group;
  EXPECT_EQ(group.Try(Readings(by_sensor)), "");
  group.Send(Flush());
  EXPECT_EQ(group.decisions, DecisionsOneByOne(FourSensors(1000)));
}

TEST(Collation, AReadingForAClosedStepIsRefusedAndTheDecisionStays) {
  ObservedGroup group;
  group.Send(Readings({{"a", 0, 1}, {"a", 3, 2}}));
  EXPECT_THAT(group.Try(Readings({{"b", 0.5, 99}})),
              AllOf(HasSubstr("readings[0] late: sensor \"b\""), HasSubstr("lateness")));
  EXPECT_EQ(group.Dropped("late"), 1);
  EXPECT_EQ(group->Describe().decision().value(), 1);
}

TEST(Collation, HoldCarriesASlowSensorForALittleOverTwiceItsInterval) {
  ObservedGroup group;
  for (int second = 0; second < 80; ++second) {
    for (int tenth = 0; tenth < 10; ++tenth) {
      group.Send(Readings({{"fast", second + tenth / 10.0, 1}}));
    }
    if (second % 10 == 0 && second <= 30) group.Send(Readings({{"slow", 1.0 * second, 3}}));
  }
  group.Send(Flush());
  for (int second = 10; second <= 51; ++second) {
    EXPECT_EQ(group.steps[second], (Values{{"fast", 1}, {"slow", 3}})) << second;
  }
  EXPECT_EQ(group.steps[53], (Values{{"fast", 1}}));
}

TEST(Collation, TheHoldSettingCarriesASensorThatReportsOnlyOnChange) {
  ObservedGroup group("hold { seconds: 100 }");
  group.Send(Readings({{"door", 0, 1}, {"a", 100, 5}, {"a", 101, 5}}));
  group.Send(Flush());
  EXPECT_EQ(group.steps[100], (Values{{"a", 5}, {"door", 1}}));
  EXPECT_EQ(group.steps[101], (Values{{"a", 5}}));
}

TEST(Collation, NanAndInfinityAreMissingAndEndTheHold) {
  ObservedGroup group;
  EXPECT_EQ(
      group.Try(Readings(
          {{"a", 0, 1}, {"b", 0, 2}, {"c", 0, 3}, {"a", 1, NAN}, {"b", 1, INFINITY}, {"c", 2, 4}})),
      "");
  group.Send(Flush());
  EXPECT_EQ(group.steps[1], (Values{{"c", 3}}));
  EXPECT_EQ(group.steps[2], (Values{{"c", 4}}));
}

TEST(Collation, ASilentSensorDoesNotHoldAStepOpen) {
  ObservedGroup group;
  group.Send(Readings({{"dead", 0, 1}}));
  for (int second = 0; second < 30; ++second) group.Send(Readings({{"a", 1.0 * second, 1}}));
  EXPECT_EQ(group.steps.size(), 27);
}

TEST(Collation, AClockThatIsYearsAheadOrSays1970IsRefusedAndMovesNothing) {
  ObservedGroup group;
  group.now = At(10);
  v1::IngestRequest request = Readings({{"a", 9, 1}, {"ahead", 1e8, 1}, {"unset", 0, 1}});
  request.mutable_readings(2)->set_time_ns(5 * core::kSecond);
  EXPECT_THAT(group.Try(request), AllOf(HasSubstr("readings[1] future: sensor \"ahead\""),
                                        HasSubstr("readings[2] too_old: sensor \"unset\"")));
  EXPECT_EQ(group.Try(Readings({{"b", 8, 1}})), "");
  EXPECT_EQ(group.Dropped("future") + group.Dropped("too_old"), 2);
}

TEST(Collation, AClockThatIsTenMinutesFastMakesNoOtherReadingLate) {
  for (const bool live : {true, false}) {
    ObservedGroup group;
    group.Send(Readings({{"a", 0, 1}}));
    for (double second = 1; second < 50; ++second) {
      if (live) group.now = At(second);
      EXPECT_EQ(group.Try(Readings({{"fast", second + 600, 1}})), "");
      EXPECT_EQ(group.Try(Readings({{"a", second, 1}})), "");
      if (live) group.Send(Flush());
    }
    EXPECT_GE(group.steps.size(), 47);
  }
}

TEST(Collation, ATimeInTheWrongUnitIsRefusedWithAGuessAtTheUnit) {
  ObservedGroup group;
  for (const auto& [unit, nanos] : {std::pair{"like seconds", core::kSecond},
                                    {"like milliseconds", 1'000'000},
                                    {"like microseconds", 1000}}) {
    v1::IngestRequest request = Readings({{"a", 0, 1}});
    request.mutable_readings(0)->set_time_ns(kEpoch / nanos);
    EXPECT_THAT(group.Try(request), HasSubstr(unit));
  }
}

TEST(Collation, AGapOfAMonthMakesNoEmptyStepsAndNoStall) {
  constexpr double kMonth = 30 * 86'400;
  ObservedGroup group;
  group.Send(Readings({{"a", 0, 1}, {"b", 0, 1}}));
  group.Send(Readings({{"a", kMonth, 2}, {"a", kMonth + 3, 3}, {"b", kMonth + 3, 3}}));
  EXPECT_THAT(group.steps, ElementsAre(Key(0), Key(kMonth)));
  EXPECT_EQ(group.steps[kMonth], (Values{{"a", 2}}));
}

TEST(Collation, AReadingWithoutATimeGetsThatOfItsArrival) {
  ObservedGroup group;
  group.now = At(41.5);
  v1::IngestRequest request = Readings({{"a", 0, 1}});
  request.mutable_readings(0)->clear_time_ns();
  request.set_flush(true);
  group.Send(request);
  EXPECT_THAT(group.steps, ElementsAre(Key(41)));
}

TEST(Collation, ATickClosesOnlyTheStepsThatEndedBeforeIt) {
  ObservedGroup group;
  group.Send(Readings({{"a", 0, 1}, {"a", 1, 1}, {"a", 2, 1}}));
  group->Tick(At(2.5));
  EXPECT_THAT(group.steps, ElementsAre(Key(0), Key(1)));
}

TEST(Collation, AStepBelowTheQuorumHasNoDecision) {
  ObservedGroup group("quorum: 2 hold {}");
  group.Send(Readings({{"a", 0, 1}, {"b", 0, 1}, {"a", 1, 1}}));
  const v1::IngestResponse response = group.Send(Flush());
  ASSERT_EQ(response.decisions_size(), 2);
  EXPECT_TRUE(response.decisions(0).has_value());
  EXPECT_FALSE(response.decisions(1).has_value());
  EXPECT_EQ(response.decisions(1).quality(), v1::QUALITY_NONE);
}

TEST(Collation, AChangeOfStepLosesNoWaitingReading) {
  ObservedGroup group("hold {}");
  group.Send(Readings({{"a", 0, 1}, {"a", 3, 2}, {"b", 4, 7}}));
  ASSERT_OK(group->Reconfigure(SettingsOf("hold {} step { seconds: 60 }")));
  EXPECT_EQ(group.Try(Readings({{"c", 5, 8}})), "");
  group.Send(Flush());
  EXPECT_THAT(group.steps, ElementsAre(Key(0), Key(60)));
  EXPECT_EQ(group.steps[60], (Values{{"a", 2}, {"b", 7}, {"c", 8}}));
}

TEST(Collation, ReadingsThatALongerStepMovedSurviveARestartAndAShorterStep) {
  ObservedGroup group("hold {}");
  group.Send(Readings({{"a", 0, 1}, {"a", 3, 2}}));
  ASSERT_OK(group->Reconfigure(SettingsOf("hold {} step { seconds: 60 } lateness {}")));
  group.Send(Readings({{"b", 61, 7}, {"c", 61, 8}}));
  state::v1::Group saved;
  group->Save(&saved);
  EXPECT_OK(core::Group::Load(saved, {}));

  ASSERT_OK(group->Reconfigure(SettingsOf("hold {}")));
  group.Send(Flush());
  EXPECT_THAT(group.steps, ElementsAre(Key(0), Key(60), Key(61)));
  EXPECT_EQ(group.steps[60], (Values{{"a", 2}}));
}

TEST(Collation, ReadingsFromAFastClockCannotCrowdOutTheOthers) {
  ObservedGroup group("step { nanos: 1000000 } limits { max_memory_bytes: 1048576 }");
  group.now = At(0);
  group.Send(Readings({{"a", 0, 1}}));
  std::vector<TimedValue> flood(5000);
  for (int step = 0; step < 5000; ++step) flood[step] = {"fast", 600 + step / 1000.0, 1};
  EXPECT_THAT(group.Try(Readings(flood)), HasSubstr("limits.max_memory_bytes"));
  EXPECT_EQ(group.Try(Readings({{"a", 0.001, 1}})), "");
}

}  // namespace
}  // namespace fusion::testing
