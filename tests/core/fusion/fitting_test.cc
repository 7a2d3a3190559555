// What the fitted families gain for a group, and how they fare when labels stop or sensors change.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "fusion/state/v1/fuser.pb.h"
#include "tests/core/fusion/rig.h"
#include "tests/support/status.h"

namespace fusion::core {
namespace {

constexpr char kWithoutModels[] =
    "fusion { families: [FAMILY_SENSOR, FAMILY_MEAN, FAMILY_CALIBRATED, FAMILY_LABEL] }";

void StopLabelsAt(int step, Scene* scene) {
  std::fill(scene->labels.begin() + step, scene->labels.end(), kMissing);
}

double RmseOf(const std::string& settings, int sensors, const Scene& scene, int from) {
  Rig rig(settings, sensors, 50);
  rig.Play(scene);
  return rig.Rmse(scene, from);
}

TEST(Fitting, ACovariateThatChangesTheGainIsUndoneAfterTheLabelsStop) {
  Scene scene = Scene::Of({0.1, 0.1, 0.1}, 4000, 51);
  Scene with_humidity = scene;
  for (int step = 0; step < scene.steps(); ++step) {
    const double humidity = 60 + 30 * std::sin(step / 17.0);
    for (double& reading : scene.readings[step]) reading *= 1 + std::pow(humidity / 120, 2);
    with_humidity.readings[step] = scene.readings[step];
    with_humidity.readings[step].push_back(step % 50 == 49 ? kMissing : humidity);
  }
  StopLabelsAt(2000, &scene);
  StopLabelsAt(2000, &with_humidity);
  EXPECT_LT(RmseOf("fusion { covariates: 'humidity' }", 3, with_humidity, 2000),
            0.25 * RmseOf("", 3, scene, 2000));
}

// Most models miss the covariate's effect, and agree with each other just where it is largest.
TEST(Fitting, PoorModelsDoNotOutvoteAGoodOneAtRarePeaks) {
  Scene scene = Scene::Of({0, 0, 0}, 4000, 62);
  Random random(62);
  for (int step = 0; step < scene.steps(); ++step) {
    const double truth = scene.labels[step] = scene.truths[step] = std::exp(random.Normal() / 2);
    const double damp = std::pow(random.Uniform(), 4);
    for (double& reading : scene.readings[step]) {
      reading = truth / (1 - damp / 2) + 0.01 * random.Normal();
    }
    scene.readings[step].push_back(damp);
  }
  StopLabelsAt(2500, &scene);
  EXPECT_LT(RmseOf("fusion { covariates: 'damp' }", 3, scene, 2500), 0.03);
}

TEST(Fitting, TreesLearnASensorThatIsNotLinear) {
  Scene scene = Scene::Of({0, 0}, 3000, 52);
  Random random(52);
  for (int step = 0; step < scene.steps(); ++step) {
    const double truth = scene.labels[step] = scene.truths[step] = 10 * random.Uniform();
    for (double& reading : scene.readings[step]) {
      reading = truth + 0.9 * std::sin(truth) + 0.01 * random.Normal();
    }
  }
  StopLabelsAt(2000, &scene);
  EXPECT_LT(
      RmseOf("", 2, scene, 2000),
      0.4 * RmseOf("fusion { families: [FAMILY_SENSOR, FAMILY_REGRESSION] }", 2, scene, 2000));
}

TEST(Fitting, TheTimeOfDayUndoesTheSunOnEverySensor) {
  constexpr int kStepsPerDay = 96;
  Scene scene = Scene::Of({0.1, 0.1, 0.1}, 3000, 53);
  StopLabelsAt(1500, &scene);
  Rig rig("", 3, 0);
  for (int step = 0; step < scene.steps(); ++step) {
    for (double& reading : scene.readings[step]) {
      reading += 2 * std::sin(2 * std::numbers::pi * step / kStepsPerDay + 1);
    }
    rig.Play(scene, step + 1);
    rig.Wait((86400 / kStepsPerDay - 1) * kSecond);
  }
  EXPECT_LT(rig.Rmse(scene, 1500), 0.2);
}

TEST(Fitting, ADetectionLearnsThatItTakesTwoDetectorsAtOnce) {
  Scene scene = Scene::Of({0, 0, 0}, 3000, 54, v1::KIND_DETECTION);
  Random random(54);
  for (int step = 0; step < scene.steps(); ++step) {
    std::vector<double>& scores = scene.readings[step];
    for (double& score : scores) score = random.Uniform();
    scene.labels[step] = scene.truths[step] = scores[0] > 0.6 && scores[1] < 0.5 ? 1 : 0;
  }
  StopLabelsAt(2000, &scene);
  EXPECT_LT(RmseOf(kDetection, 3, scene, 2000),
            0.5 * RmseOf(std::string(kDetection) + kWithoutModels, 3, scene, 2000));
}

TEST(Fitting, ABiasedSensorThatJoinsOrLeavesMovesNoDecision) {
  Scene scene = Scene::Of({0.3, 0.3, 0.3, 0.3, 0.3}, 3000, 55);
  scene.Change(4, 0, 3000, [](int step, double x) { return step < 1000 ? kMissing : x + 2; });
  StopLabelsAt(2000, &scene);
  Rig rig("", 5, 20);
  rig.Play(scene, 2500);
  rig.Remove(4);
  scene.Change(4, 2500, 3000, [](int, double) { return kMissing; });
  rig.Play(scene);
  EXPECT_LT(rig.WorstError(scene, 1000), 0.8);
  EXPECT_LT(rig.Rmse(scene, 2500), 0.18);
}

TEST(Fitting, ThreeHundredSensorsCountThroughTheirOrderStatistics) {
  Scene scene = Scene::Of(std::vector<double>(300, 1), 900, 56);
  StopLabelsAt(600, &scene);
  // The base alone would give 0.25.
  EXPECT_LT(RmseOf("", 300, scene, 600), 0.12);
}

TEST(Fitting, FarBeyondAllLabelsTheSensorsAreFollowed) {
  Scene scene = Scene::Of({0.3, 0.3, 0.3}, 1500, 57);
  for (int step = 0; step < scene.steps(); ++step) {
    // While it is labelled, the truth moves less than the noise does.
    const double truth = step < 1000 ? 20 + 0.1 * std::sin(step / 9.0) : 60;
    for (double& reading : scene.readings[step]) reading += truth - scene.truths[step];
    scene.labels[step] = scene.truths[step] = truth;
  }
  StopLabelsAt(900, &scene);
  EXPECT_LT(RmseOf("", 3, scene, 1020), 1);
}

TEST(Fitting, TheModelsOfSixteenSensorsTakeAtMostFourTenthsOfAMebibyte) {
  const Scene scene = Scene::Of(std::vector<double>(16, 0.3), 5000, 58);
  Rig with("", 16, 0);
  Rig without(kWithoutModels, 16, 0);
  with.Play(scene);
  without.Play(scene);
  EXPECT_LT(with.fuser().MemoryBytes() - without.fuser().MemoryBytes(), 0.4 * 1024 * 1024);
}

TEST(Fitting, AStoredGroupKeepsItsStacksUntilTheRegressionsAnswer) {
  const Scene scene = Scene::Of({0.1, 0.2, 0.3}, 1000, 59);
  Rig old("fusion { families: [FAMILY_SENSOR, FAMILY_CALIBRATED, FAMILY_STACK] }", 3, 0);
  old.Play(scene, 300);
  state::v1::Fuser state;
  old.fuser().Save(&state);
  std::unique_ptr<Fuser> fuser;
  PendingStep pending;
  for (int step = 300; step < 1000; ++step) {
    fuser = testing::Must(Fuser::Load(Resolved(""), old.names(), state));
    const Decision decision =
        fuser->Decide({step, Rig::TimeOf(step), scene.readings[step]}, &pending);
    ASSERT_NEAR(decision.value, scene.truths[step], 0.5) << step;
    if (step >= 500) fuser->Learn(pending, scene.labels[step]);
    fuser->Save(&state);
    ASSERT_EQ(state.adaptive().has_stacks(), step < 799) << step;
  }
  const Experts& experts = fuser->experts();
  EXPECT_FALSE(std::isnan(experts.Awake()[experts.table().PlaceOf("ridge")]));
}

// All sensors share a drift that the labels keep correcting.
Scene DriftingScene(int steps, uint64_t seed) {
  Scene scene = Scene::Of({0.1, 0.1, 0.1}, steps, seed);
  for (int i = 0; i < 3; ++i) {
    scene.Change(i, 0, steps, [](int step, double x) { return x + std::sin(step / 60.0); });
  }
  return scene;
}

double WidthOf(const Decision& decision) { return decision.high - decision.low; }

TEST(LabelAge, AfterAnOutageOfFiveDaysTheFirstDecisionCoastsWithAWideInterval) {
  Scene scene = DriftingScene(2001, 60);
  for (double& reading : scene.readings[2000]) reading += 2;
  scene.truths[2000] += 3;
  Rig rig("", 3, 0);
  rig.Play(scene, 2000);
  rig.Wait(5 * 86400 * kSecond);
  rig.Play(scene);
  const Decision& first = rig.decisions()[2000];
  EXPECT_EQ(rig.decisions()[1999].mode, v1::MODE_SUPERVISED);
  EXPECT_EQ(first.mode, v1::MODE_COASTING);
  EXPECT_GT(WidthOf(first), 4 * WidthOf(rig.decisions()[1999]));
  EXPECT_TRUE(first.low < scene.truths[2000] && scene.truths[2000] < first.high);
}

TEST(LabelAge, JustAfterLabelsStopTheErrorIsNoLargerThanLater) {
  double soon = 0;
  double later = 0;
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Scene scene = Scene::Of({0.5, 0.5, 0.5}, 700, seed);
    StopLabelsAt(600, &scene);
    Rig rig("", 3, 0);
    rig.Play(scene, 615);
    soon += rig.Rmse(scene, 601);
    rig.Play(scene);
    later += rig.Rmse(scene, 630);
  }
  EXPECT_LT(soon, 1.1 * later);
}

TEST(Quantiles, EachHasItsShareOfTheTruthsBelowIt) {
  const Scene scene = Scene::Of({0.2, 0.3, 0.4}, 6000, 61);
  Rig rig("fusion { quantiles: [0.1, 0.5, 0.99] }", 3, 20);
  rig.Play(scene);
  for (int i = 0; i < 3; ++i) {
    int below = 0;
    for (int step = 1000; step < 6000; ++step) {
      below += scene.truths[step] < rig.decisions()[step].quantiles.at(i).value ? 1 : 0;
    }
    EXPECT_NEAR(below / 5000.0, rig.decisions().back().quantiles[i].level, i == 2 ? 0.006 : 0.025);
  }
}

}  // namespace
}  // namespace fusion::core
