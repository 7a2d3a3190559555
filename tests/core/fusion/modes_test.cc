// Groups with no labels, few labels and labels that stop, and the intervals of each.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

using ::testing::HasSubstr;

void Miscalibrate(Scene& scene) {
  for (int i = 0; i < scene.sensors(); ++i) {
    scene.Change(i, 0, scene.steps(), [i](int, double x) { return (0.7 + 0.05 * i) * x + 8; });
  }
}

void KeepLabels(Scene& scene, const std::function<bool(int)>& keep) {
  for (int step = 0; step < scene.steps(); ++step) {
    if (!keep(step)) scene.labels[step] = kMissing;
  }
}

TEST(Modes, WithoutLabelsTheConsensusBeatsTheMedianAndFindsTheLiar) {
  Scene scene = Scene::Of({0.1, 0.15, 0.15, 0.6, 0.7, 0.9, 1, 1.2, 1.2, 1.5}, 2500, 5);
  Random random(1);
  scene.Change(9, 0, 2500, [&](int, double) { return 15 + 10 * random.Uniform(); });
  KeepLabels(scene, [](int) { return false; });
  Rig rig("", 10, 0);
  rig.Play(scene);

  double median_squares = 0;
  for (int step = 500; step < 2500; ++step) {
    std::vector<double> row = scene.readings[step];
    std::ranges::sort(row);
    median_squares += std::pow((row[4] + row[5]) / 2 - scene.truths[step], 2);
  }
  EXPECT_LT(rig.Rmse(scene, 500), 0.8 * std::sqrt(median_squares / 2000));
  EXPECT_EQ(rig.decisions().back().mode, v1::MODE_CONSENSUS);
  EXPECT_THAT(rig.fuser().ModeReason(), HasSubstr("no label has come"));
  for (int i = 0; i < 9; ++i) EXPECT_GT(rig.Sensor(i).reputation(), rig.Sensor(9).reputation());
  EXPECT_LT(rig.Sensor(9).reputation(), 0.4);
}

TEST(Modes, AFewLabelsCalibrateTheSensors) {
  const std::vector<double> noises = {0.15, 0.2, 0.2, 0.3, 0.3, 0.4};
  Scene scene = Scene::Of(noises, 6000, 6);
  Miscalibrate(scene);
  KeepLabels(scene, [](int step) { return step % 60 == 0; });
  Rig rig("", 6, 45);
  rig.Play(scene);
  EXPECT_LT(rig.Rmse(scene, 3000), 1.4 * BestPossible(noises));
  EXPECT_EQ(rig.decisions().back().mode, v1::MODE_SUPERVISED);
}

TEST(Modes, WhenLabelsStopWhatWasLearnedIsKeptAndTheOutputMovesOn) {
  const std::vector<double> noises = {0.3, 0.4, 0.4, 0.5, 0.6};
  Scene scene = Scene::Of(noises, 5000, 7);
  Miscalibrate(scene);
  KeepLabels(scene, [](int step) { return step < 1500 || step >= 4500; });
  Rig rig("", 5, 0);
  rig.Play(scene, 4500);
  EXPECT_EQ(rig.decisions()[1499].mode, v1::MODE_SUPERVISED);
  EXPECT_EQ(rig.decisions()[1520].mode, v1::MODE_COASTING);
  EXPECT_THAT(rig.fuser().ModeReason(), HasSubstr("the newest label is 3000 steps old"));
  EXPECT_LT(rig.Rmse(scene, 1500), 1.15 * BestPossible(noises));
  EXPECT_NEAR(rig.Coverage(scene, 1520), 0.9, 0.05);
  rig.Play(scene);
  EXPECT_EQ(rig.decisions()[4501].mode, v1::MODE_SUPERVISED);
}

TEST(Modes, ALabelThreeDaysLateAtOneStepASecondIsLearnedFrom) {
  constexpr int kThreeDays = 3 * 24 * 3600;
  const std::vector<double> noises = {0.1, 0.2, 0.3};
  Scene scene = Scene::Of(noises, 1500, 8);
  Miscalibrate(scene);
  Rig rig("", 3, 0);
  std::vector<PendingStep> waiting(1000);
  for (int step = 0; step < 1000; ++step) {
    rig.fuser().Decide({step, Rig::TimeOf(step), scene.readings[step]}, &waiting[step]);
    // As it comes back from the history.
    waiting[step].rows.clear();
  }
  PendingStep pending;
  double squares = 0;
  for (int step = 0; step < 1000; ++step) {
    const int now = kThreeDays + step;
    const int row = 500 + step;
    const Decision decision =
        rig.fuser().Decide({now, Rig::TimeOf(now), scene.readings[row]}, &pending);
    if (step >= 500) squares += std::pow(decision.value - scene.truths[row], 2);
    rig.fuser().Learn(waiting[step], scene.labels[step]);
  }
  // Uncorrected, the sensors are about 3 too high.
  EXPECT_LT(std::sqrt(squares / 500), 0.3);
}

TEST(Intervals, HoldTheShareOfTruthsThatIsAskedFor) {
  const Scene scene = Scene::Of({0.2, 0.3, 0.4, 0.5}, 6000, 9);
  for (const double level : {0.6, 0.9, 0.98}) {
    Rig rig("fusion { interval_level: " + std::to_string(level) + " }", 4, 80);
    rig.Play(scene);
    EXPECT_NEAR(rig.Coverage(scene, 1500), level, 0.1 * std::sqrt(level * (1 - level)));
  }
}

TEST(Intervals, WithoutLabelsComeFromTheSensorsDisagreement) {
  Scene scene = Scene::Of(std::vector<double>(8, 0.4), 3000, 10);
  KeepLabels(scene, [](int) { return false; });
  Rig rig("", 8, 0);
  rig.Play(scene);
  EXPECT_NEAR(rig.Coverage(scene, 200), 0.9, 0.05);
  EXPECT_TRUE(std::isnan(Rig("", 1, 0).Feed(std::vector{20.0}, kMissing).low));
}

TEST(Intervals, HoldOnRealTablesWithLateLabels) {
  for (const auto& [name, delay] : {std::pair("intel-wing.csv", 500), {"antwerp-pm25.csv", 168}}) {
    const Scene scene = Scene::OfPublicTable(name);
    if (scene.steps() == 0) GTEST_SKIP() << "FUSIOND_DATA has no " << name;
    Rig rig("", scene.sensors(), delay);
    rig.Play(scene);
    EXPECT_NEAR(rig.Coverage(scene, scene.steps() / 10), 0.9, 0.05) << name;
  }
}

}  // namespace
}  // namespace fusion::core
