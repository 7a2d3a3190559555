#include <gmock/gmock.h>

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

Scene Incidents(uint64_t seed) {
  return Scene::Of({0.2, 0.25, 0.25, 0.3, 0.3, 0.4}, 5000, seed, v1::KIND_DETECTION);
}

// A target comes at random, and each detector says how(detector, truth, random).
Scene Targets(int detectors, const std::function<double(int, bool, Random&)>& how) {
  Scene scene;
  Random random(11);
  for (int step = 0; step < 3500; ++step) {
    const bool truth = random.Uniform() < 0.25;
    scene.truths.push_back(truth);
    std::vector<double>& row = scene.readings.emplace_back();
    for (int i = 0; i < detectors; ++i) row.push_back(how(i, truth, random));
  }
  scene.labels = scene.truths;
  return scene;
}

double DetectionError(const Scene& scene, int delay) {
  Rig rig(kDetection, scene.sensors(), delay);
  rig.Play(scene);
  for (const Decision& decision : rig.decisions()) {
    EXPECT_TRUE(decision.value >= 0 && decision.value <= 1) << decision.value;
  }
  return rig.Rmse(scene, 2000);
}

TEST(Detection, DetectorsThatEachSeeAPartAddUp) {
  int seer = 0;
  const Scene scene = Targets(7, [&](int detector, bool truth, Random& random) {
    if (detector == 0) seer = random.Below(6);
    if (detector == 6) return random.Uniform();
    return truth && detector == seer ? 0.9 : 0.05;
  });
  EXPECT_LT(DetectionError(scene, 40), 0.05);
}

TEST(Detection, AFlagThatIsWiredBackwardsIsTurnedRound) {
  const Scene scene = Targets(4, [](int detector, bool truth, Random& random) {
    return truth != (random.Uniform() < (detector == 2 ? 0.99 : 0.35));
  });
  // Its one flip in a hundred costs 0.1.
  EXPECT_LT(DetectionError(scene, 150), 0.13);
}

TEST(Detection, InputsMayBeRawNumbersInAnyUnits) {
  const Scene scene = Targets(3, [](int detector, bool truth, Random& random) {
    const double scale[] = {400, -0.003, 7};
    return 900 + scale[detector] * (truth + 0.35 * random.Normal());
  });
  // The classes lie five standard deviations apart, where the best rule scores about 0.065.
  EXPECT_LT(DetectionError(scene, 60), 0.09);
}

TEST(Detection, LearningWaitsForBothClasses) {
  Scene scene = Incidents(12);
  for (double& label : scene.labels) label = label > 0 ? 1 : kMissing;
  Rig rig(kDetection, 6, 0);
  rig.Play(scene);
  EXPECT_EQ(rig.decisions().back().mode, v1::MODE_CONSENSUS);
  EXPECT_THAT(rig.fuser().ModeReason(), ::testing::HasSubstr("every label so far is 1"));
  // The sensors themselves say about 0.2 and 0.8.
  EXPECT_LT(rig.Rmse(scene, 2000), 0.3);
}

TEST(Detection, LabelsThatStopDuringAnIncidentDoNotFreezeTheAlarm) {
  Scene scene = Incidents(13);
  int last = 1500;
  while (scene.truths[last] == 0) ++last;
  std::fill(scene.labels.begin() + last + 1, scene.labels.end(), kMissing);
  Rig rig(kDetection, 6, 0);
  rig.Play(scene);
  EXPECT_EQ(rig.decisions().back().mode, v1::MODE_COASTING);
  EXPECT_LT(rig.Rmse(scene, last + 20), 0.15);
}

TEST(Detection, EveryLossLearnsMoreThanTheBestDetectorKnows) {
  const Scene scene = Incidents(14);
  for (const char* loss : {"SQUARE", "ABSOLUTE", "LOG", "HAMMING"}) {
    Rig rig(absl::StrCat(kDetection, "fusion { loss: LOSS_", loss, " }"), 6, 20);
    rig.Play(scene);
    const v1::Scorecard card = rig.fuser().DescribeScorecard(rig.names());
    EXPECT_LT(card.fused(), 0.5 * card.best_sensor()) << loss;
  }
}

TEST(Detection, SwappingZeroAndOneMirrorsTheDecisions) {
  const Scene scene = Incidents(15);
  Scene mirror = scene;
  for (int i = 0; i < 6; ++i) mirror.Change(i, 0, 5000, [](int, double x) { return 1 - x; });
  for (double& label : mirror.labels) label = 1 - label;
  // Trees draw their splits at random, so they mirror only on average.
  const v1::GroupSettings adaptive = Resolved(kDetection);
  std::vector<int> families(adaptive.fusion().families().begin(),
                            adaptive.fusion().families().end());
  std::erase(families, v1::FAMILY_TREES);
  for (const std::string& preset :
       {absl::StrCat("fusion { families: [", absl::StrJoin(families, ", "), "] }"),
        std::string("preset: PRESET_PAPER fusion { paper { weighted_mean: true } }")}) {
    Rig rig(kDetection + preset, 6, 10);
    Rig mirrored(kDetection + preset, 6, 10);
    rig.Play(scene);
    mirrored.Play(mirror);
    for (int step = 0; step < 5000; ++step) {
      // Rounding differs on the two sides.
      ASSERT_NEAR(rig.decisions()[step].value, 1 - mirrored.decisions()[step].value, 0.01) << step;
    }
  }
  Rig rig(kDetection, 6, 10);
  Rig mirrored(kDetection, 6, 10);
  rig.Play(scene);
  mirrored.Play(mirror);
  mirror.truths = mirror.labels;
  EXPECT_NEAR(mirrored.Rmse(mirror, 0) / rig.Rmse(scene, 0), 1, 0.05);
}

TEST(Alarm, RisesAtTheThresholdAndEndsOnlyBelowTheHysteresis) {
  Rig rig(absl::StrCat(kDetection, "fusion { alarm { threshold: 0.75 hysteresis: 0.25 } }"), 1, 0);
  const std::pair<double, bool> steps[] = {{0.7, false},  {0.75, true}, {0.6, true}, {0.5, true},
                                           {0.49, false}, {0.7, false}, {0.9, true}, {0.55, true}};
  for (const auto& [probability, alarm] : steps) {
    EXPECT_EQ(rig.Feed(std::vector{probability}, kMissing).alarm, alarm) << probability;
    rig.Reload();
  }
}

}  // namespace
}  // namespace fusion::core
