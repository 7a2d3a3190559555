#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

TEST(Reputation, FollowsTheNoiseAndIsSteady) {
  const Scene scene = Scene::Of({0.1, 0.25, 0.25, 0.25, 0.5, 1.5}, 4000, 16);
  Rig rig("", 6, 50);
  for (int step = 1000; step <= 4000; step += 250) {
    rig.Play(scene, step);
    const auto grade = [&](int i) { return rig.Sensor(i).reputation(); };
    EXPECT_GT(grade(0), grade(1));
    for (const int typical : {1, 2, 3}) EXPECT_NEAR(grade(typical), 0.9, 0.05);
    EXPECT_GT(grade(3), grade(4));
    EXPECT_GT(grade(4), 0.4);
    EXPECT_LT(grade(5), 0.4);
  }
}

TEST(Reputation, IsLowForAllWhenAllAreUseless) {
  Scene scene = Scene::Of({1, 1, 1, 1}, 2000, 17);
  for (int i = 0; i < 4; ++i) {
    scene.Change(i, 0, 2000, [&](int step, double x) { return x - scene.truths[step] + 20; });
  }
  Rig rig("", 4, 0);
  rig.Play(scene);
  for (int i = 0; i < 4; ++i) EXPECT_LT(rig.Sensor(i).reputation(), 0.4);
}

TEST(Reputation, IsHighForSoundSensorsOnAFlatTruth) {
  Scene scene = Scene::Of({0.2, 0.2, 0.2, 0.2}, 2000, 18);
  for (int i = 0; i < 4; ++i) {
    scene.Change(i, 0, 2000, [&](int step, double x) { return x - scene.truths[step] + 4; });
  }
  for (const double label : {4.0, kMissing}) {
    std::ranges::fill(scene.labels, label);
    Rig rig("", 4, 0);
    rig.Play(scene);
    for (int i = 0; i < 4; ++i) EXPECT_GT(rig.Sensor(i).reputation(), 0.8) << label;
  }
}

TEST(Reputation, TellsEachSensorsErrorBiasAndGain) {
  const Scene scene = Scene::Of(
      simulator::Fleet({{.noise = 0.3}, {.noise = 0.1, .bias = -2}, {.noise = 0.1, .gain = 1.25}},
                       v1::KIND_MEASUREMENT, 19),
      3000);
  Rig rig("", 3, 0);
  rig.Play(scene);
  EXPECT_NEAR(rig.Sensor(0).error(), 0.3, 0.04);
  EXPECT_NEAR(rig.Sensor(1).error(), 2, 0.04);
  EXPECT_NEAR(rig.Sensor(1).bias(), -2, 0.02);
  EXPECT_NEAR(rig.Sensor(2).gain(), 1.25, 0.01);
  EXPECT_GT(rig.Sensor(1).reputation(), 0.8) << "a bias that can be corrected is no fault";
}

TEST(Reputation, WeightsSumToOneAndCanBeReadAlone) {
  const Scene scene = Scene::Of({0.1, 0.3, 0.3, 0.6, 0.6}, 1500, 20);
  for (const char* preset : {"", kPaper}) {
    Rig rig(preset, 5, 10);
    for (const int step : {0, 5, 20, 1500}) {
      rig.Play(scene, step);
      const std::vector<float> weights = rig.fuser().SensorWeights();
      EXPECT_NEAR(std::accumulate(weights.begin(), weights.end(), 0.0), 1, 1e-6);
      for (int i = 0; i < 5; ++i) EXPECT_FLOAT_EQ(weights[i], rig.Sensor(i).weight());
    }
    EXPECT_GT(rig.Sensor(0).weight(), 0.4) << preset;
    const v1::Reputation reputation = rig.Reputation();
    double total = 0;
    int experts = 0;
    for (const v1::FamilyWeight& family : reputation.families()) {
      total += family.weight();
      experts += family.expert_count();
    }
    EXPECT_NEAR(total, 1, 1e-6);
    EXPECT_EQ(experts, rig.fuser().ExpertCount());
  }
}

TEST(Blends, AreAddedAroundTheLeadingPair) {
  Scene scene = Scene::Of({1, 1, 1, 1}, 1500, 21);
  for (int step = 0; step < 1500; ++step) {
    scene.labels[step] = 0.75 * scene.readings[step][2] + 0.25 * scene.readings[step][0];
  }
  Rig rig("fusion { families: [FAMILY_SENSOR, FAMILY_SUBSET_MEAN, FAMILY_BLEND] }", 4, 0);
  rig.Play(scene);
  EXPECT_THAT(rig.Reputation().DebugString(), ::testing::HasSubstr("blend(3/4 s2, 1/4 s0)"));
  scene.truths = scene.labels;
  // The best sensor and the best pair are both off by 0.35.
  EXPECT_LT(rig.Rmse(scene, 500), 0.1);
}

TEST(Scorecard, ComparesTheDecisionsWithSimplerChoicesOnTheSameSteps) {
  Rig rig("", 3, 0);
  const double first = rig.Feed(std::vector<double>{10, 11, 15}, 11).value;
  const double second = rig.Feed(std::vector<double>{12, 13, 17}, 12).value;
  rig.Feed(std::vector<double>{0, 0, 0}, kMissing);
  const v1::Scorecard card = rig.fuser().DescribeScorecard(rig.names());
  EXPECT_EQ(card.steps(), 2);
  EXPECT_EQ(card.metric(), "rmse");
  EXPECT_DOUBLE_EQ(card.fused(), std::hypot(first - 11, second - 12) / std::sqrt(2));
  EXPECT_DOUBLE_EQ(card.mean(), std::sqrt((1 + 4) / 2.0));
  EXPECT_DOUBLE_EQ(card.median(), std::sqrt(1 / 2.0));
  EXPECT_DOUBLE_EQ(card.best_sensor(), std::sqrt(1 / 2.0));
  EXPECT_EQ(card.best_sensor_name(), "s0");
}

TEST(ResetSensor, ForgetsTheOldHardwareAndNothingElse) {
  const std::vector<double> noises = {0.05, 0.3, 0.3, 0.3};
  Scene scene = Scene::Of(noises, 2500, 22);
  scene.Change(0, 0, 1500, [](int, double x) { return x + 3; });
  Rig rig("", 4, 40);
  rig.Play(scene, 1500);
  EXPECT_NEAR(rig.Sensor(0).bias(), 3, 0.02);
  const double other_bias = rig.Sensor(1).bias();
  rig.Reset(0);
  EXPECT_FALSE(rig.Sensor(0).has_bias());
  EXPECT_EQ(rig.Sensor(1).bias(), other_bias);
  rig.Play(scene);
  EXPECT_LT(rig.WorstError(scene, 1500), 0.8);
  EXPECT_LT(rig.Rmse(scene, 2000), 1.2 * BestPossible(noises));
  EXPECT_NEAR(rig.Sensor(0).bias(), 0, 0.02);
}

TEST(RemoveSensor, TakesItsExpertsAlongAndTheRestCarryOn) {
  Scene scene = Scene::Of({0.05, 0.3, 0.3, 0.3}, 2500, 23);
  scene.Change(0, 1500, 2500, [](int, double) { return kMissing; });
  for (const char* preset : {"", kPaper}) {
    Rig rig(preset, 4, 40);
    rig.Play(scene, 1500);
    const int experts = rig.fuser().ExpertCount();
    rig.Remove(0);
    EXPECT_LE(rig.fuser().ExpertCount(), experts - 4);
    rig.Play(scene);
    EXPECT_LT(rig.Rmse(scene, 1500), 0.28) << preset;
    EXPECT_EQ(rig.Reputation().sensors_size(), 3);
    EXPECT_EQ(rig.fuser().SensorWeights()[0], 0);
    EXPECT_EQ(rig.Reputation().DebugString().find("s0"), std::string::npos);
  }
}

}  // namespace
}  // namespace fusion::core
