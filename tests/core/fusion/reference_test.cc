// What goes wrong with the reference, and what a decision says of itself.

#include <gmock/gmock.h>

#include <cmath>

#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

using ::testing::HasSubstr;

// The parameter is the labels' delay.
class FailingReference : public ::testing::TestWithParam<int> {
 protected:
  static constexpr int kFault = 1100;
  static constexpr int kEnd = 2600;

  void ChangeLabels(int until, const std::function<double(double)>& how) {
    for (int step = kFault; step < until; ++step) scene_.labels[step] = how(scene_.labels[step]);
  }
  v1::Reference ReferenceAt(int step) {
    rig_.Play(scene_, step + GetParam());
    rig_.Reload();
    return rig_.Reputation().reference();
  }
  v1::Scorecard Card() { return rig_.fuser().DescribeScorecard(rig_.names()); }

  const std::vector<double> noises_ = {0.2, 0.25, 0.25, 0.4};
  const double best_ = BestPossible(noises_);
  Scene scene_ = Scene::Of(noises_, kEnd, 51);
  Rig rig_{"", 4, GetParam()};
};

INSTANTIATE_TEST_SUITE_P(Delays, FailingReference, ::testing::Values(0, 45));

TEST_P(FailingReference, ASoundOneIsNeverDoubted) {
  const v1::Reference reference = ReferenceAt(kEnd - 100);
  EXPECT_EQ(reference.state(), v1::SENSOR_STATE_OK);
  EXPECT_EQ(reference.doubted_labels(), 0);
}

TEST_P(FailingReference, AFrozenOneIsDoubtedForAsLongAsItIsFrozen) {
  ChangeLabels(2200, [&](double) { return scene_.truths[kFault]; });
  const v1::Reference stuck = ReferenceAt(2199);
  EXPECT_EQ(stuck.state(), v1::SENSOR_STATE_STUCK);
  EXPECT_THAT(stuck.reason(), HasSubstr("while the sensors moved"));
  EXPECT_LT(stuck.since_ns(), Rig::TimeOf(kFault + 80));
  EXPECT_EQ(rig_.decisions().back().mode, v1::MODE_COASTING);
  EXPECT_LT(rig_.Rmse(scene_, kFault + 80 + GetParam()), 1.3 * best_);
  EXPECT_LT(Card().fused(), 1.5 * best_);
  for (int i = 0; i < 4; ++i) EXPECT_GT(rig_.Sensor(i).reputation(), 0.6);
  EXPECT_EQ(ReferenceAt(2210).state(), v1::SENSOR_STATE_OK);
  EXPECT_EQ(rig_.decisions().back().mode, v1::MODE_SUPERVISED);
}

TEST_P(FailingReference, ASpellInOtherUnitsOrAtAnotherLevelIsNotLearned) {
  // The offset leaves the labels within all that they have been.
  ChangeLabels(kFault + 110, [&](double x) { return GetParam() == 0 ? x + 273.15 : x + 2.5; });
  const v1::Reference reference = ReferenceAt(kFault + 105);
  EXPECT_EQ(reference.state(), v1::SENSOR_STATE_OUTLIER);
  EXPECT_THAT(reference.reason(), HasSubstr("above all the sensors"));
  EXPECT_EQ(rig_.decisions().back().reason, v1::REASON_REFERENCE_CONFLICT);
  EXPECT_EQ(ReferenceAt(kEnd - 100).doubted_labels(), 110);
  EXPECT_EQ(rig_.decisions().back().quality, v1::QUALITY_GOOD);
  EXPECT_LT(rig_.Rmse(scene_, kFault), 1.25 * best_);
}

TEST_P(FailingReference, SensorsThatHaveAllShiftedAreMendedOnceTheConflictHasLasted) {
  for (int i = 0; i < 4; ++i) scene_.Change(i, kFault, kEnd, [](int, double x) { return x - 14; });
  EXPECT_EQ(ReferenceAt(kFault + 150).state(), v1::SENSOR_STATE_OUTLIER);
  EXPECT_EQ(ReferenceAt(kFault + 450).state(), v1::SENSOR_STATE_OK);
  rig_.Play(scene_);
  EXPECT_LT(rig_.Rmse(scene_, kFault + 600), 2 * best_);
  EXPECT_NEAR(rig_.Sensor(0).bias(), -14, 0.3);
}

TEST_P(FailingReference, OneTypoChangesNoStateAndSpoilsNoScorecard) {
  ChangeLabels(kFault + 1, [](double x) { return -100 * x; });
  EXPECT_EQ(ReferenceAt(kFault + 1).state(), v1::SENSOR_STATE_OK);
  EXPECT_EQ(ReferenceAt(kEnd - 100).doubted_labels(), 1);
  EXPECT_LT(Card().fused(), 1.3 * best_);
}

TEST_P(FailingReference, OneThatStopsIsSilentEvenInAConflict) {
  ChangeLabels(kEnd, [](double) { return kMissing; });
  for (int step = kFault; step < kFault + 5; ++step) scene_.labels[step] = 500 + step;
  EXPECT_EQ(ReferenceAt(kFault + 600).state(), v1::SENSOR_STATE_SILENT);
  EXPECT_EQ(rig_.decisions().back().quality, v1::QUALITY_GOOD);
}

TEST_P(FailingReference, ASlowOneThatRepeatsEachValueIsSoonKnownForThat) {
  for (int step = 0; step < kEnd; ++step) scene_.labels[step] = scene_.truths[step / 40 * 40];
  const uint64_t doubted = ReferenceAt(300).doubted_labels();
  EXPECT_EQ(ReferenceAt(kEnd - 100).doubted_labels(), doubted);
}

TEST(Reference, ASetPointThatTheSensorsTrailIsNotFrozen) {
  Scene scene = Scene::Of({0.1, 0.1, 0.1}, 2000, 52);
  double level = 30;
  for (int step = 0; step < 2000; ++step) {
    scene.labels[step] = step % 400 < 200 ? 30 : 36;
    level += (scene.labels[step] - level) / 15;
    for (double& reading : scene.readings[step]) reading += level - scene.truths[step];
  }
  Rig rig("", 3, 0);
  for (int step = 100; step <= 2000; step += 20) {
    rig.Play(scene, step);
    ASSERT_NE(rig.Reputation().reference().state(), v1::SENSOR_STATE_STUCK) << step;
  }
}

TEST(Quality, ADecisionFarOutsideAllLabelsSaysSo) {
  Scene scene = Scene::Of({0.2, 0.2, 0.2}, 1600, 53);
  std::fill(scene.labels.begin() + 1000, scene.labels.end(), kMissing);
  for (int i = 0; i < 3; ++i) {
    scene.Change(i, 1200, 1600, [](int step, double x) { return x + 0.3 * (step - 1200); });
  }
  Rig rig("", 3, 0);
  rig.Play(scene);
  EXPECT_EQ(rig.decisions()[1199].quality, v1::QUALITY_GOOD);
  for (int step = 1300; step < 1600; ++step) {
    ASSERT_EQ(rig.decisions()[step].quality, v1::QUALITY_DEGRADED) << step;
  }
  EXPECT_EQ(rig.decisions().back().reason, v1::REASON_OUTSIDE_LEARNED);
}

TEST(Quality, SensorsThatSplitInTwoAreInConflictUntilLabelsSettleIt) {
  for (const bool labelled : {false, true}) {
    Scene scene = Scene::Of({0.1, 0.1, 0.1, 0.1}, 1600, 54);
    if (!labelled) std::ranges::fill(scene.labels, kMissing);
    for (const int i : {1, 2}) scene.Change(i, 1200, 1600, [](int, double x) { return x + 3; });
    Rig rig("", 4, 30);
    rig.Play(scene);
    EXPECT_EQ(rig.decisions()[1199].quality, v1::QUALITY_GOOD);
    EXPECT_EQ(rig.decisions()[1200].reason, v1::REASON_SENSORS_CONFLICT);
    EXPECT_EQ(rig.decisions()[1340].quality, labelled ? v1::QUALITY_GOOD : v1::QUALITY_DEGRADED);
  }
}

TEST(Limits, TheRangeBoundsDecisionsAndIntervalsAndScreensLabels) {
  Scene scene = Scene::Of({0.4, 0.4, 0.4}, 1500, 55);
  for (int step = 0; step < 1500; ++step) {
    for (double& reading : scene.readings[step]) reading = std::min(21.0, reading - 0.5);
    scene.labels[step] = step >= 1490 ? 21.5 : std::min(21.0, scene.truths[step]);
  }
  Rig rig("fusion { range { max: 21 } quantiles: 0.99 }", 3, 5);
  rig.Play(scene);
  for (const Decision& decision : rig.decisions()) {
    ASSERT_TRUE(decision.value <= decision.high && decision.high <= 21) << decision.high;
    for (const Quantile& quantile : decision.quantiles) ASSERT_LE(quantile.value, 21);
  }
  EXPECT_EQ(rig.Reputation().reference().reason(), "gave 21.5, outside the allowed range");
}

TEST(Limits, NothingIsNegativeUntilAReadingOrALabelHasBeen) {
  Scene scene = Scene::Of({0.5, 0.5, 0.5}, 1500, 56);
  for (int step = 0; step < 1500; ++step) {
    for (double& reading : scene.readings[step]) reading = std::abs(reading - 15);
    scene.labels[step] =
        step < 1200 ? std::max(0.0, scene.truths[step] - 20) : scene.truths[step] - 20;
  }
  Rig rig("", 3, 0);
  rig.Play(scene, 1200);
  rig.Reload();
  EXPECT_EQ(std::ranges::min(rig.decisions(), {}, &Decision::low).low, 0);
  rig.Play(scene);
  EXPECT_LT(std::ranges::min(rig.decisions(), {}, &Decision::value).value, 0);
}

}  // namespace

}  // namespace fusion::core
