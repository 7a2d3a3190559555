#include <gmock/gmock.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr double kYear = 365 * 86'400;

// Each letter of `sensors` reads 20 in every second from `first` up to `end`, by its own clock.
std::vector<TimedValue> Stretch(const std::string& sensors, double first, double end,
                                double offset = 0) {
  std::vector<TimedValue> readings;
  for (int second = 0; first + second < end; ++second) {
    for (const char sensor : sensors) readings.push_back({{sensor}, first + second + offset, 20});
  }
  return readings;
}

v1::IngestRequest Flushing(v1::IngestRequest request) {
  request.set_flush(true);
  return request;
}

std::string StateOf(const core::Group& group) {
  state::v1::Group state;
  group.Save(&state);
  return state.SerializeAsString();
}

std::unique_ptr<core::Group> CopyOf(const core::Group& group) {
  state::v1::Group state;
  group.Save(&state);
  return Must(core::Group::Load(state, {}));
}

// A group of 3 to 9 sensors, of which a minority gets random clocks at random times. In each round
// the sound sensors send the next stretch of time together, and the others send theirs with them,
// before them or after them. Any request may flush, and ticks come between rounds.
class WrongClocks {
 public:
  WrongClocks(uint64_t seed, bool live) : random_(seed), live_(live) {
    const int sensors = 3 + Below(7);
    clocks_.resize(1 + Below((sensors - 1) / 2));
    sound_ = std::string("abcdefghi").substr(0, sensors - clocks_.size());
  }

  void Run() {
    while (now_ < 600 && !::testing::Test::HasFailure()) Round(1 + Below(Below(2) == 0 ? 3 : 80));
    if (live_) group_.now = At(now_ + 1);
    group_.Send(Readings(Stretch(sound_, now_, now_ + 1)));
    ++now_;
    group_.Send(Flush());
    for (int second = 0; second < now_; ++second) {
      for (const char sensor : sound_) {
        ASSERT_TRUE(group_.steps[second].contains({sensor})) << second;
      }
    }
    // The history is cut from its newest step backwards.
    EXPECT_LE(group_.steps.rbegin()->first, now_ + 3);
  }

 private:
  struct Clock {
    double offset = 0;
    double rate = 1;
  };

  int Below(int bound) { return static_cast<int>(random_.Uniform() * bound); }

  // One that is ahead by no more than `step` plus `lateness` does, and a flush rightly closes its
  // steps.
  static bool SomeClockPassesForSound(const core::Group& group) {
    state::v1::Group state;
    group.Save(&state);
    const auto& sources = state.collator().sources();
    const core::Nanos sound =
        std::ranges::find(sources, "a", &state::v1::Collator::Source::name)->newest_ns();
    return std::ranges::any_of(sources, [&](const auto& source) {
      return source.newest_ns() > sound && source.newest_ns() < sound + 4 * core::kSecond;
    });
  }

  Clock RandomClock() {
    constexpr double kOffsets[] = {70, 600, 3500, 86'400, kYear, 60 * kYear};
    return {kOffsets[Below(6)] * (Below(3) == 0 ? -1 : 1) * (1 + random_.Uniform() / 100),
            Below(4) == 0 ? 3.0 * Below(3) : 1};
  }

  void Round(int seconds) {
    std::vector<std::vector<TimedValue>> requests = {Stretch(sound_, now_, now_ + seconds)};
    std::vector<TimedValue> together;
    for (size_t index = 0; index < clocks_.size(); ++index) {
      if (now_ == 0 || Below(10) == 0) clocks_[index] = RandomClock();
      std::vector<TimedValue> own;
      for (int second = now_; second < now_ + seconds; ++second) {
        own.push_back({absl::StrCat("wrong", index),
                       clocks_[index].offset + clocks_[index].rate * second, 99});
      }
      // A sensor that a new group hears alone is all of that group.
      const int place = now_ == 0 ? 0 : Below(4);
      if (place == 0) together.insert(together.end(), own.begin(), own.end());
      if (place == 1) requests.push_back(own);
      if (place == 2) requests.insert(requests.begin(), own);
    }
    now_ += seconds;
    group_.now = live_ ? At(now_) : group_.now + Below(3) * core::kSecond;
    for (std::vector<TimedValue>& readings : requests) {
      if (readings[0].value == 20) {
        readings.insert(readings.begin(), together.begin(), together.end());
      }
      Send(readings);
    }
    if (Below(4) == 0 && !SomeClockPassesForSound(*group_)) group_->Tick(group_.now);
  }

  void Send(const std::vector<TimedValue>& readings) {
    v1::IngestRequest request = Readings(readings);
    if (Below(4) == 0) {
      const auto trial = CopyOf(*group_);
      Must(trial->Ingest(request, group_.now));
      request.set_flush(!SomeClockPassesForSound(*trial));
    }
    const auto restarted = CopyOf(*group_);
    const v1::IngestResponse response = group_.Send(request);
    for (const v1::Refusal& refusal : response.refusals()) {
      ASSERT_THAT(refusal.message(), HasSubstr("wrong")) << "in the round before " << now_;
    }
    ASSERT_OK(restarted->Ingest(request, group_.now));
    ASSERT_TRUE(StateOf(*restarted) == StateOf(*group_)) << "a restart changed the result";
  }

  core::Random random_;
  const bool live_;
  std::string sound_;
  std::vector<Clock> clocks_;
  ObservedGroup group_{"hold {} labels { pending_steps: 1 } selection { window_steps: 128 }"};
  int now_ = 0;
};

TEST(Clocks, NoMinorityCostsTheOthersAReadingOrMovesTheHistory) {
  for (uint64_t seed = 1; seed <= 100 && !HasFailure(); ++seed) {
    for (const bool live : {false, true}) {
      SCOPED_TRACE(absl::StrCat("seed ", seed, live ? ", live" : ", backfill"));
      WrongClocks(seed, live).Run();
    }
  }
}

TEST(Clocks, ABurstFromNextYearClosesNothingHoweverItIsSent) {
  ObservedGroup group;
  group.Send(Readings(Stretch("abcde", 0, 300)));
  for (const TimedValue& reading : Stretch("e", 0, 300, kYear)) {
    group.Send(Flushing(Readings({reading})));
  }
  EXPECT_EQ(group.steps.size(), 297);
  group.now += 3600 * core::kSecond;
  group->Tick(group.now);
  group.Send(Flush());
  EXPECT_EQ(group.steps.size(), 300);
  EXPECT_EQ(group->OldestOpenEnd(), std::nullopt);
  EXPECT_EQ(group.Try(Readings(Stretch("abcd", 300, 400))), "");
}

TEST(Clocks, AMinorityThatSendsAStretchFirstDoesNotCloseIt) {
  ObservedGroup group;
  group.Send(Readings(Stretch("abcde", 0, 60)));
  group.Send(Flushing(Readings(Stretch("de", 60, 120))));
  group->Tick(group.now + 5 * core::kSecond);
  EXPECT_EQ(group.Try(Readings(Stretch("abc", 60, 120))), "");
}

TEST(Clocks, AFastClockThatFlushesWhileTheOthersPauseClosesNoStepToCome) {
  ObservedGroup group;
  group.now = At(30);
  group.Send(Readings(Stretch("abcde", 0, 30)));
  for (int second = 30; second < 300; ++second) {
    group.now = At(second);
    group.Send(Flushing(Readings({{"e", second + 1800.0, 99}})));
  }
  EXPECT_EQ(group.Try(Readings(Stretch("abcd", 299, 300))), "");
}

TEST(Clocks, OfTwoSensorsEitherOnesFlushClosesItsPastSteps) {
  for (const std::string sensor : {"a", "b"}) {
    ObservedGroup group;
    group.Send(Readings(Stretch("ab", 0, 5)));
    group.Send(Flushing(Readings(Stretch(sensor, 1000, 1005))));
    EXPECT_EQ(group.steps.size(), 10);
  }
}

TEST(Clocks, AClockThatIsPutRightLosesItsOldVote) {
  ObservedGroup group;
  int second = 0;
  for (const std::string sensor : {"a", "b", "c", "d"}) {
    EXPECT_EQ(group.Try(Readings(Stretch("abcde", second, second + 10))), "");
    second += 10;
    group.Send(Readings({{sensor, kYear + second, 1}}));
  }
  EXPECT_LT(group.steps.rbegin()->first, second);
}

TEST(Clocks, SensorsThatAreAllSteadilyFastKeepWorking) {
  ObservedGroup group;
  for (int second = 0; second < 20; ++second) {
    group.now = At(second);
    EXPECT_EQ(
        group.Send(Flushing(Readings(Stretch("abc", second, second + 1, 600)))).decisions_size(),
        1);
  }
}

TEST(Clocks, TheSurvivorsOfALiveGroupGetTheirDecisionsOnTime) {
  ObservedGroup group;
  for (int second = 0; second < 60; ++second) {
    group.now = At(second);
    group.Send(Readings(Stretch(second < 20 ? "abcde" : "a", second, second + 1)));
    EXPECT_GE(std::ssize(group.steps), second - (second < 25 ? 6 : 2));
  }
}

TEST(Clocks, TheSurvivorsOfABackfillGetAllTheirDecisions) {
  for (const size_t per_request : {10, 100, 10'000}) {
    ObservedGroup group;
    std::vector<TimedValue> readings = Stretch("abcde", 0, 100);
    std::ranges::copy(Stretch("ab", 100, 600), std::back_inserter(readings));
    for (size_t first = 0; first < readings.size(); first += per_request) {
      const size_t end = std::min(first + per_request, readings.size());
      v1::IngestRequest request = Readings({readings.begin() + first, readings.begin() + end});
      request.set_flush(end == readings.size());
      EXPECT_EQ(group.Try(request), "");
    }
    EXPECT_EQ(group.steps.size(), 600) << per_request;
  }
}

TEST(Clocks, SurvivorsNeverFillTheRoomForWaitingReadings) {
  ObservedGroup group("limits { max_memory_bytes: 4194304 }");
  group.Send(Readings(Stretch("abcde", 0, 10)));
  EXPECT_EQ(group.Try(Readings(Stretch("ab", 10, 20'000))), "");
}

TEST(Clocks, ALiveSensorThatReportsOnlyOnChangeIsDecidedAlone) {
  ObservedGroup group;
  group.now = At(0);
  group.Send(Flushing(Readings(Stretch("abcde", 0, 1))));
  group.now = At(5000);
  EXPECT_EQ(group.Send(Flushing(Readings({{"a", 5000, 1}}))).decisions_size(), 1);
  group.now = At(9000);
  group.Send(Readings({{"b", 9000, 1}}));
  EXPECT_EQ(group->OldestOpenEnd(), At(9001));
  group->Tick(At(9003));
  EXPECT_EQ(group.steps.size(), 3);
}

TEST(Clocks, AFlushClosesAllOfABackfillOfSlowSensorsThatTakeTurns) {
  ObservedGroup group;
  std::vector<TimedValue> readings(100);
  for (int turn = 0; turn < 100; ++turn) {
    readings[turn] = {absl::StrCat("s", turn % 5), 120.0 * turn, 20};
  }
  group.Send(Flushing(Readings(readings)));
  EXPECT_EQ(group.steps.size(), 100);
}

TEST(Clocks, ANewNameAtEachStepDelaysDecisionsByAFewStepsAtMost) {
  for (const std::string steady : {"", "a", "abc"}) {
    for (const int per_request : {1, 100}) {
      ObservedGroup group("hold {} retire_after_steps: 100");
      for (int first = 0; first < 600; first += per_request) {
        std::vector<TimedValue> readings = Stretch(steady, first, first + per_request);
        for (int second = first; second < first + per_request; ++second) {
          readings.push_back({absl::StrCat("pod", second), 1.0 * second, 20});
        }
        ASSERT_EQ(group.Try(Readings(readings)), "");
        ASSERT_GE(std::ssize(group.steps), first + per_request - 8) << steady << per_request;
      }
    }
  }
}

TEST(Clocks, AFlushClosesAllOfABackfillWhoseSensorsAreReplacedAsItGoes) {
  ObservedGroup group("hold {} retire_after_steps: 20");
  std::vector<TimedValue> readings;
  for (int second = 0; second < 500; ++second) {
    for (int place = 0; place < 3; ++place) {
      readings.push_back(
          {absl::StrCat("pod", place, "-", (second + 3 * place) / 10), 1.0 * second, 20});
    }
  }
  group.Send(Flushing(Readings(readings)));
  EXPECT_EQ(group.steps.size(), 500);
}

TEST(Clocks, ABackfillOfOneDeviceAfterAnotherIsToldARemedyThatWorks) {
  ObservedGroup group;
  group.Send(Readings(Stretch("a", 0, 100)));
  EXPECT_THAT(group.Try(Readings(Stretch("b", 0, 100))),
              AllOf(HasSubstr("in order of time"), HasSubstr("raise \"lateness\""),
                    HasSubstr("rewind-clock")));
  ASSERT_OK(group->RewindClock(At(-1), group.now));
  ASSERT_OK(group->Reconfigure(SettingsOf("lateness { seconds: 100 }")));
  for (const std::string sensor : {"a", "b", "c"}) {
    EXPECT_EQ(group.Try(Readings(Stretch(sensor, 0, 100))), "");
  }
  const v1::IngestResponse response = group.Send(Flush());
  ASSERT_EQ(response.decisions_size(), 100);
  EXPECT_EQ(response.decisions(0).sensor_count(), 3);
}

TEST(Clocks, FramesFromTheFutureBlockNoLiveGroup) {
  for (const int burst : {1, 30}) {
    ObservedGroup group;
    for (int second = 0; second < 20; ++second) {
      group.now = At(second);
      EXPECT_EQ(group.Try(Frames(second, 1)), "");
      EXPECT_THAT(group.Try(Frames(second + 59 * 60, burst)), HasSubstr("frames[0] future"));
    }
    EXPECT_EQ(group.steps.size(), 20);
  }
}

TEST(Clocks, RepeatedFramesFromTheFutureAreNotFollowedUnlessTheyAreTheGroupsNewClock) {
  ObservedGroup group;
  group.now = At(10);
  group.Send(Frames(0, 11));
  // A second sender, which is quicker than the first.
  for (int tenth = 1; tenth < 10; ++tenth) {
    group.now = At(10 + tenth / 10.0);
    group.Send(Frame(610 + tenth / 10.0, {"a"}, {1}));
  }
  // Times that agree with nothing, while the first sender pauses.
  for (int second = 11; second < 20; ++second) {
    group.now = At(second);
    group.Send(Frames(100 * second, 1));
  }
  EXPECT_EQ(group.Dropped("future"), 18);
  EXPECT_EQ(group.Try(Frames(19, 1)), "");
}

TEST(Clocks, AFrameFromTheFutureBlocksNoReadings) {
  ObservedGroup group;
  group.now = At(1);
  group.Send(Readings(Stretch("abc", 0, 1)));
  EXPECT_THAT(group.Try(Frames(600, 1)), HasSubstr("future"));
  EXPECT_EQ(group.Try(Readings(Stretch("abc", 1, 2))), "");
}

TEST(Clocks, FramesOfASenderThatIsSteadilyFastAreTaken) {
  ObservedGroup group;
  for (const int second : {0, 1, 2, 5000, 5001}) {
    group.now = At(second);
    EXPECT_EQ(group.Try(Frames(second + 600, 1)), "");
  }
  // Its clock steps forward, and stays there.
  for (int second = 5002; second < 5020; ++second) {
    group.now = At(second);
    group.Send(Frames(second + 1800, 1));
  }
  EXPECT_EQ(group.Dropped("future"), 2);
  // It runs faster than real time.
  EXPECT_EQ(group.Try(Frames(5020 + 1800, 1000)), "");
}

TEST(Clocks, ARewindFreesThePlaceOfASensorWhoseOnlyReadingsItDiscards) {
  ObservedGroup group("limits { max_sensors: 2 }");
  group.Send(Flushing(Readings({{"a", 0, 20}})));
  group.Send(Readings({{"ahead", 100, 20}}));
  EXPECT_EQ(Must(group->RewindClock(At(50), group.now)), 1);
  EXPECT_EQ(group.Try(Readings({{"b", 51, 20}})), "");
}

TEST(Clocks, ARewindOpensTheStepsAgainAndKeepsWhatWasLearned) {
  for (const int steps_ahead : {10, 2500}) {
    ObservedGroup group;
    group.now = At(100);
    group.Send(Flushing(Readings(Stretch("abc", 0, 100))));
    group.Send(LabelFrom(0, 50, 21));
    group.Send(Readings(Stretch("abc", 0, steps_ahead, 600)));
    group.Send(Flushing(Readings(Stretch("abc", steps_ahead, steps_ahead + 1, 600))));
    group.Send(Readings(Stretch("a", 0, 2, 3500)));
    EXPECT_THAT(group.Try(Readings(Stretch("abc", 100, 101))), HasSubstr("rewind-clock"));

    const std::string learned = group->Reputation().SerializeAsString();
    EXPECT_THAT(group->RewindClock(At(101), group.now), FailsWith("in the future"));
    EXPECT_EQ(Must(group->RewindClock(At(100), group.now)), 2);
    EXPECT_EQ(group->Reputation().SerializeAsString(), learned);
    state::v1::Group state;
    group->Save(&state);
    EXPECT_OK(core::Group::Load(state, {}));

    const v1::IngestResponse response = group.Send(Flushing(Readings(Stretch("abc", 100, 101))));
    ASSERT_EQ(response.decisions_size(), 1);
    EXPECT_EQ(response.decisions(0).time_ns(), At(100));
    EXPECT_THAT(group.Try(LabelAt(100, 21)), IsEmpty());
    EXPECT_TRUE(group.labels.contains(100));
  }
}

}  // namespace
}  // namespace fusion::testing
