// Which sensor is blamed, and for what.

#include <gmock/gmock.h>

#include <cmath>

#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

using ::testing::HasSubstr;

Scene Unlabelled(Scene scene) {
  std::ranges::fill(scene.labels, kMissing);
  return scene;
}

void ExpectOthersOk(const Rig& rig, SensorId faulty) {
  for (SensorId id = 0; id < rig.names().slots(); ++id) {
    EXPECT_EQ(rig.Sensor(id).state() == v1::SENSOR_STATE_OK, id != faulty) << id;
  }
}

TEST(Blame, SlowProbesDoNotOutvoteAFastOneThatLabelsHaveCleared) {
  Scene scene = Scene::Of({0.05, 0.05, 0.05, 0.15}, 4000, 61);
  double fast = 5;
  double slow = 5;
  for (int step = 0; step < 4000; ++step) {
    fast += ((step % 500 < 250 ? 5 : 35) - fast) / 6;
    slow += (fast - slow) / 20;
    for (int i = 0; i < 4; ++i) {
      scene.readings[step][i] += (i < 3 ? slow : fast) - scene.truths[step];
    }
    scene.labels[step] = scene.truths[step] = fast;
  }
  Rig rig("", 4, 60);
  rig.Play(scene);
  for (int step = 2000; step < 4000; ++step) {
    ASSERT_EQ(rig.decisions()[step].sensor_count, 4) << step;
  }
  EXPECT_LT(rig.Rmse(scene, 2000), 0.6);
}

TEST(Blame, OfThreeAWildOneStaysOutWhenTheOthersHappenToDiffer) {
  Scene scene = Scene::Of({0.25, 0.25, 0.25}, 2000, 62);
  std::fill(scene.labels.begin() + 1000, scene.labels.end(), kMissing);
  scene.Change(0, 1200, 2000, [](int, double x) { return x + 5; });
  Rig rig("", 3, 0);
  rig.Play(scene);
  for (int step = 1200; step < 2000; ++step) {
    ASSERT_EQ(rig.decisions()[step].sensor_count, 2) << step;
  }
  EXPECT_LT(rig.WorstError(scene, 1200), 0.8);
}

TEST(Blame, OfTwoChannelsTheOneThatTurnsNoisyIsNamed) {
  for (const int noisy : {0, 1}) {
    Scene scene = Unlabelled(Scene::Of({0.15, 0.15}, 2000, 63));
    Random random(1);
    scene.Change(noisy, 800, 2000, [&](int, double x) { return x + 2 * random.Normal(); });
    Rig rig("", 2, 0);
    rig.Play(scene);
    EXPECT_LT(rig.Rmse(scene, 900), 0.2);
    EXPECT_EQ(rig.Sensor(noisy).state(), v1::SENSOR_STATE_NOISY);
    EXPECT_NEAR(rig.Sensor(noisy).fault_size(), 2, 0.6);
    EXPECT_LT(rig.Sensor(noisy).reputation(), rig.Sensor(1 - noisy).reputation());
    ExpectOthersOk(rig, noisy);
  }
}

TEST(Blame, OneThatIsFarOffFromItsFirstReadingIsOffset) {
  Scene scene = Unlabelled(Scene::Of({0.2, 0.2, 0.2, 0.2}, 1500, 64));
  scene.Change(2, 0, 1500, [](int, double x) { return x - 3.5; });
  Rig rig("", 4, 0);
  rig.Play(scene);
  rig.Reload();
  EXPECT_EQ(rig.Sensor(2).state(), v1::SENSOR_STATE_OFFSET);
  EXPECT_NEAR(rig.Sensor(2).fault_size(), -3.5, 0.25);
  EXPECT_THAT(rig.Sensor(2).reason(), HasSubstr("too low"));
  EXPECT_EQ(rig.fuser().FaultySensorCount(), 0);
  ExpectOthersOk(rig, 2);
}

TEST(Blame, DriftIsToldFromAJumpWithAndWithoutLabelsAndEndsWhenItIsMended) {
  for (const bool labelled : {false, true}) {
    for (const bool drifts : {false, true}) {
      Scene scene = Scene::Of({0.2, 0.2, 0.2, 0.2, 0.2}, 6000, 65);
      if (!labelled) scene = Unlabelled(scene);
      scene.Change(1, 4000, 4900,
                   [&](int step, double x) { return x + (drifts ? 0.004 * (step - 4000) : 1.8); });
      Rig rig("", 5, 20);
      rig.Play(scene, 4900);
      EXPECT_EQ(rig.Sensor(1).state(), drifts ? v1::SENSOR_STATE_DRIFTING : v1::SENSOR_STATE_OFFSET)
          << labelled;
      EXPECT_NEAR(rig.Sensor(1).fault_size(), drifts ? 3.5 : 1.8, labelled ? 0.9 : 0.3);
      EXPECT_GT(rig.Sensor(1).since_ns(), Rig::TimeOf(4000));
      EXPECT_EQ(rig.decisions().back().sensor_count, 5) << "it is still used";
      ExpectOthersOk(rig, 1);
      rig.Play(scene);
      ExpectOthersOk(rig, -1);
    }
  }
}

TEST(Blame, TheLastSensorIsRecalibratedThoughItWasDistrusted) {
  Scene scene = Scene::Of({0.2, 0.2, 0.2, 0.2}, 2500, 66);
  scene.Change(3, 760, 2500, [](int, double x) { return x - 60; });
  for (int i = 0; i < 3; ++i) scene.Change(i, 800, 2500, [](int, double) { return kMissing; });
  for (int step = 0; step < 2500; ++step) {
    if (step % 12 != 0) scene.labels[step] = kMissing;
  }
  Rig rig("", 4, 0);
  rig.Play(scene);
  EXPECT_EQ(rig.decisions()[800].reason, v1::REASON_DISTRUSTED_SENSORS);
  EXPECT_EQ(rig.decisions().back().quality, v1::QUALITY_GOOD);
  EXPECT_LT(rig.Rmse(scene, 1300), 0.35);
}

TEST(RawScores, WithoutLabelsNoiseRaisesNoAlarmAndAnomaliesDo) {
  // Scores as they are, and with a long tail.
  for (const bool skewed : {false, true}) {
    Rig rig(kDetection, 4, 0);
    Random random(67);
    int anomalies = 0;
    int mistakes = 0;
    for (int step = 0; step < 4000; ++step) {
      const bool anomaly = step > 300 && random.Uniform() < 0.02;
      std::vector<double> scores;
      for (const double scale : {0.5, 12.0, 700.0, 3.0}) {
        const double score = random.Normal() + (anomaly ? 4.5 : 0);
        scores.push_back(scale * (9 + (skewed ? std::exp(score / 3) : score)));
      }
      anomalies += anomaly;
      mistakes += rig.Feed(scores, kMissing).alarm != anomaly;
      if (step % 500 == 7) rig.Reload();
    }
    EXPECT_LT(mistakes, 0.2 * anomalies) << skewed;
  }
}

}  // namespace

}  // namespace fusion::core
