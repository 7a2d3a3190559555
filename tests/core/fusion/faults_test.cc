// What goes wrong with sensors and labels in the field.

#include <gmock/gmock.h>

#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

struct Site {
  int sensors;
  int steps;
  int fault_step;
  int delay;
};

// Sensor 0 is the best, and the one to break. Errors are judged against those that the best fixed
// mean of the sound sensors would make.
class Faults : public ::testing::TestWithParam<Site> {
 protected:
  static std::vector<double> Noises() {
    std::vector<double> noises = {0.08};
    for (int i = 1; i < GetParam().sensors; ++i) noises.push_back(0.2 + 0.1 * (i % 4));
    return noises;
  }

  void Break(int sensor, const std::function<double(int, double)>& how) {
    scene_.Change(sensor, fault_, end_, how);
  }
  double RmseFrom(int step) {
    rig_.Play(scene_);
    return rig_.Rmse(scene_, step);
  }
  void ExpectState(v1::SensorState state, const std::string& reason, int within_steps) {
    const v1::SensorReputation sensor = rig_.Sensor(0);
    EXPECT_EQ(sensor.state(), state);
    EXPECT_THAT(sensor.reason(), ::testing::HasSubstr(reason));
    EXPECT_GE(sensor.since_ns(), Rig::TimeOf(fault_));
    EXPECT_LE(sensor.since_ns(), Rig::TimeOf(fault_ + within_steps));
    EXPECT_EQ(sensor.weight(), 0);
    EXPECT_EQ(rig_.fuser().FaultySensorCount(), 1);
  }

  const int sensors_ = GetParam().sensors;
  const int fault_ = GetParam().fault_step;
  const int end_ = GetParam().steps;
  const int delay_ = GetParam().delay;
  const std::vector<double> noises_ = Noises();
  const double with_all_ = BestPossible(noises_);
  const double without_best_ = BestPossible({noises_.begin() + 1, noises_.end()});
  Scene scene_ = Scene::Of(noises_, end_, sensors_);
  Rig rig_{"", sensors_, delay_};
  Random random_{7};
};

INSTANTIATE_TEST_SUITE_P(Sites, Faults,
                         ::testing::Values(Site{4, 2400, 900, 30}, Site{9, 4000, 2200, 250},
                                           Site{23, 2600, 700, 60}),
                         [](const auto& info) { return absl::StrCat(info.param.sensors); });

TEST_P(Faults, SoundSensorsComeCloseToTheBestFixedMean) {
  EXPECT_LT(RmseFrom(fault_), 1.15 * with_all_);
  EXPECT_EQ(rig_.fuser().FaultySensorCount(), 0);
}

TEST_P(Faults, AGapIsNotAZero) {
  for (int i = 1; i < sensors_; ++i) {
    scene_.Change(i, 0, end_,
                  [&](int, double x) { return random_.Uniform() < 0.4 ? kMissing : x; });
  }
  EXPECT_LT(RmseFrom(fault_), 1.1 * noises_[0]);
}

TEST_P(Faults, TheBestSensorFallsSilent) {
  Break(0, [](int, double) { return kMissing; });
  EXPECT_LT(RmseFrom(fault_), 1.3 * without_best_);
  ExpectState(v1::SENSOR_STATE_SILENT, "no reading", 12);
}

TEST_P(Faults, TheBestSensorSticks) {
  Break(0, [&](int, double) { return scene_.readings[fault_][0]; });
  EXPECT_LT(RmseFrom(fault_ + 100), 1.3 * without_best_);
  EXPECT_LT(rig_.WorstError(scene_, fault_), 2);
  ExpectState(v1::SENSOR_STATE_STUCK, "while the others moved", 100);
  EXPECT_EQ(rig_.Sensor(0).reputation(), 0);
}

TEST_P(Faults, TheBestSensorChangesItsUnit) {
  Break(0, [](int, double celsius) { return 32 + 1.8 * celsius; });
  EXPECT_LT(RmseFrom(fault_), 1.3 * without_best_);
  ExpectState(v1::SENSOR_STATE_OUTLIER, "far from", 0);
  EXPECT_EQ(rig_.Sensor(0).reputation(), 0);
}

TEST_P(Faults, ASensorThatMendsIsTrustedAgain) {
  scene_.Change(0, fault_, fault_ + 150, [](int, double) { return 122.153; });
  scene_.Change(1, fault_, fault_ + 150, [](int, double) { return kMissing; });
  scene_.Change(2, fault_ + 150, fault_ + 300, [&](int, double) { return scene_.truths[fault_]; });
  EXPECT_LT(RmseFrom(fault_ + 400 + 2 * delay_), 1.25 * with_all_);
  EXPECT_EQ(rig_.fuser().FaultySensorCount(), 0);
  EXPECT_GT(rig_.Sensor(0).reputation(), 0.8);
}

TEST_P(Faults, DropoutsToZeroAreLeftOut) {
  Break(0, [&](int, double x) { return random_.Uniform() < 0.04 ? 0 : x; });
  EXPECT_LT(RmseFrom(fault_), 1.35 * with_all_);
}

TEST_P(Faults, AbsurdNumbersAreLeftOut) {
  const double absurd[] = {1e300, -1e29, HUGE_VAL, 4e38, -HUGE_VAL, 65535};
  Break(1, [&](int step, double x) { return step % 7 == 0 ? absurd[step % 6] : x; });
  EXPECT_LT(RmseFrom(fault_), 1.2 * with_all_);
}

TEST_P(Faults, AWildFirstReadingPoisonsNothing) {
  scene_.readings[0][0] = -127;
  EXPECT_LT(RmseFrom(fault_), 1.2 * with_all_);
  EXPECT_NEAR(rig_.decisions()[0].value, scene_.truths[0], 1);
}

TEST_P(Faults, AMistypedLabelPoisonsNothing) {
  scene_.labels[fault_] *= 10;
  scene_.labels[fault_ + 40] *= -1;
  EXPECT_LT(RmseFrom(fault_), 1.15 * with_all_);
}

TEST_P(Faults, AQuietTruthMakesNobodyStuck) {
  const double level = scene_.truths[fault_];
  for (int i = 0; i < sensors_; ++i) Break(i, [&](int, double) { return level; });
  std::fill(scene_.truths.begin() + fault_, scene_.truths.end(), level);
  scene_.labels = scene_.truths;
  EXPECT_LT(RmseFrom(fault_), 0.03);
  EXPECT_EQ(rig_.fuser().FaultySensorCount(), 0);
}

TEST_P(Faults, ARealJumpIsFollowedThoughOneSensorMissesIt) {
  for (int i = 0; i < sensors_ - 1; ++i) Break(i, [](int, double x) { return x - 45; });
  for (int step = fault_; step < end_; ++step) scene_.labels[step] = scene_.truths[step] -= 45;
  rig_.Play(scene_);
  EXPECT_LT(rig_.WorstError(scene_, fault_ + 3), 0.05 * 45);
  EXPECT_EQ(rig_.Sensor(sensors_ - 1).state(), v1::SENSOR_STATE_OUTLIER);
}

TEST_P(Faults, LabelsClearTheOneSensorThatWasRight) {
  for (int i = 1; i < sensors_; ++i) Break(i, [](int, double x) { return x + 3; });
  EXPECT_LT(RmseFrom(fault_ + 4 * delay_ + 100), 3 * noises_[0]);
  EXPECT_EQ(rig_.Sensor(0).state(), v1::SENSOR_STATE_OK);
}

TEST_P(Faults, AMajorityThatDriftsIsOvercome) {
  constexpr double kDriftPerStep = 0.002;
  for (int i = 0; i <= sensors_ / 2; ++i) {
    Break(i, [&](int step, double x) { return x - kDriftPerStep * (step - fault_); });
  }
  // No label can show the drift of the last `delay_` steps.
  EXPECT_LT(RmseFrom(fault_), 0.2 + kDriftPerStep * delay_);
}

TEST_P(Faults, ABetterSensorThatJoinsIsSoonUsed) {
  scene_.Change(0, 0, fault_, [](int, double) { return kMissing; });
  Break(0, [&](int step, double) { return scene_.truths[step] + 0.01 * random_.Normal(); });
  EXPECT_LT(RmseFrom(fault_ + 3 * delay_ + 200), 0.4 * without_best_);
  EXPECT_GT(rig_.Sensor(0).weight(), 0.5);
}

TEST_P(Faults, AnOutageGivesNoDecisionAndLearningGoesOn) {
  for (int i = 0; i < sensors_; ++i) {
    scene_.Change(i, fault_, fault_ + 35, [](int, double) { return kMissing; });
  }
  EXPECT_LT(RmseFrom(fault_ + 35), 1.15 * with_all_);
  for (int step = fault_; step < fault_ + 35; ++step) {
    EXPECT_TRUE(std::isnan(rig_.decisions()[step].value));
    EXPECT_EQ(rig_.decisions()[step].quality, v1::QUALITY_NONE);
  }
  EXPECT_EQ(rig_.fuser().DescribeScorecard(rig_.names()).steps(), end_ - 35 - delay_);
}

TEST_P(Faults, UnitsDoNotMatter) {
  const double plain = RmseFrom(fault_);
  for (const auto& [scale, shift] : {std::pair(1e9, 0.0), {1e-9, 0.0}, {1.0, 3e6}}) {
    Scene scaled = scene_;
    for (int step = 0; step < end_; ++step) {
      for (double& reading : scaled.readings[step]) reading = scale * reading + shift;
      scaled.labels[step] = scaled.truths[step] = scale * scaled.truths[step] + shift;
    }
    Rig rig("", sensors_, delay_);
    rig.Play(scaled);
    EXPECT_NEAR(rig.Rmse(scaled, fault_) / scale, plain, 0.02 * plain) << scale;
  }
}

TEST_P(Faults, NoLabelActsBeforeItIsDue) {
  rig_.Play(scene_);
  for (int step = fault_; step < end_; ++step) scene_.labels[step] += 0.5;
  Rig other("", sensors_, delay_);
  other.Play(scene_);
  int first = 0;
  while (first < end_ && other.decisions()[first].value == rig_.decisions()[first].value) ++first;
  EXPECT_EQ(first, fault_ + delay_ + 1);
}

TEST(Weights, NoiseNeverHandsTheLeadToADistantExpert) {
  // After a jump the mean label is far off, but on the right side of half of all errors.
  for (uint64_t seed = 0; seed < 30; ++seed) {
    Scene scene = Scene::Of({0.1, 0.2, 0.3, 0.3}, 1300, seed);
    for (int step = 1000; step < 1300; ++step) {
      for (double& reading : scene.readings[step]) reading += 60;
      scene.labels[step] = scene.truths[step] += 60;
    }
    Rig rig("", 4, 70);
    rig.Play(scene);
    EXPECT_LT(rig.WorstError(scene, 1003), 0.05 * 60) << seed;
  }
}

TEST(Screening, ARangeAndAListOfMissingValuesKeepReadingsOut) {
  Rig rig("fusion { range { min: -40 max: 60 } missing: [-1, 9] }", 4, 0);
  const Decision decision = rig.Feed(std::vector<double>{20, 61, -1, 9}, kMissing);
  EXPECT_EQ(decision.value, 20);
  EXPECT_EQ(decision.sensor_count, 1);
  EXPECT_EQ(rig.Sensor(1).state(), v1::SENSOR_STATE_OUTLIER);
  EXPECT_EQ(rig.Sensor(1).reason(), "read 61, outside the allowed range");
  EXPECT_EQ(rig.Sensor(2).state(), v1::SENSOR_STATE_OK);
}

TEST(Screening, ADecisionFromDistrustedSensorsAloneIsDegraded) {
  Scene scene = Scene::Of({0.2, 0.2, 0.2}, 700, 1);
  scene.Change(0, 500, 700, [](int, double x) { return x + 100; });
  for (const int i : {1, 2}) scene.Change(i, 600, 700, [](int, double) { return kMissing; });
  Rig rig("", 3, 200);
  rig.Play(scene);
  EXPECT_EQ(rig.decisions()[599].quality, v1::QUALITY_GOOD);
  EXPECT_EQ(rig.decisions()[599].sensor_count, 2);
  EXPECT_EQ(rig.decisions()[600].quality, v1::QUALITY_DEGRADED);
}

TEST(Screening, AHeldValueIsNoSignOfAStuckSensor) {
  const Scene scene = Scene::Of({0.1, 0.1, 0.1, 0.1}, 2000, 2);
  Rig rig("", 4, 0);
  PendingStep pending;
  double slow = 0;
  for (int step = 0; step < scene.steps(); ++step) {
    const bool fresh = step < 500 || step % 40 == 0;
    std::vector<double> values = scene.readings[step];
    values[0] = slow = fresh ? values[0] : slow;
    const std::vector<uint8_t> held = {!fresh, 0, 0, 0};
    rig.fuser().Decide({step, Rig::TimeOf(step), values, held}, &pending);
    ASSERT_NE(rig.Sensor(0).state(), v1::SENSOR_STATE_STUCK) << step;
  }
}

}  // namespace
}  // namespace fusion::core
