// Angles and running totals.

#include <gmock/gmock.h>

#include <cmath>

#include "tests/core/fusion/rig.h"
#include "tests/support/status.h"

namespace fusion::core {
namespace {

constexpr char kHours[] = "fusion { period: 24 }";
constexpr char kCumulative[] = "fusion { cumulative: true }";

// A time of day that goes round and round, read by sensors with these offsets.
Scene Clocks(const std::vector<double>& offsets) {
  Scene scene;
  Random random(71);
  double truth = 23;
  const auto wrap = [](double hours) { return hours - 24 * std::floor(hours / 24); };
  for (int step = 0; step < 3000; ++step) {
    truth += 0.03 + 0.2 * random.Normal();
    scene.truths.push_back(wrap(truth));
    std::vector<double>& row = scene.readings.emplace_back();
    for (const double offset : offsets) row.push_back(wrap(truth + offset + 0.3 * random.Normal()));
  }
  scene.labels = scene.truths;
  return scene;
}

TEST(Angles, AreCalibratedScreenedAndScoredAcrossTheWrap) {
  Scene scene = Clocks({1, 1.5, 2, 0.5, 1});
  scene.Change(4, 1500, 3000, [](int, double) { return 3; });
  Rig rig(kHours, 5, 25);
  Rig reloaded(kHours, 5, 25);
  rig.Play(scene);
  double squares = 0;
  double held = 0;
  for (int step = 1000; step < 3000; ++step) {
    reloaded.Play(scene, step + 1);
    if (step % 100 == 0) reloaded.Reload();
    const Decision& decision = rig.decisions()[step];
    ASSERT_EQ(reloaded.decisions()[step].value, decision.value);
    ASSERT_TRUE(decision.value >= 0 && decision.value < 24) << decision.value;
    const double error = std::remainder(scene.truths[step] - decision.value, 24);
    squares += error * error;
    held += decision.low <= decision.value + error && decision.value + error <= decision.high;
  }
  EXPECT_LT(std::sqrt(squares / 2000), 1.35 * 0.3 / 2);
  EXPECT_NEAR(held / 2000, 0.9, 0.05);
  EXPECT_LT(rig.fuser().DescribeScorecard(rig.names()).fused(), 0.3);
  EXPECT_NEAR(rig.Sensor(2).bias(), 2, 0.05);
  EXPECT_EQ(rig.Reputation().reference().doubted_labels(), 0);
}

TEST(Angles, OnEitherSideOfNorthAverageToNorth) {
  Rig rig("fusion { period: 360 missing: 999 }", 3, 0);
  EXPECT_NEAR(rig.Feed(std::vector<double>{350, 14, 999}, kMissing).value, 2, 1e-4);
  EXPECT_NEAR(rig.Feed(std::vector<double>{-8, 716, kMissing}, kMissing).value, 354, 1e-4);
}

// Meters that count showers, each from its own start and with its own gain.
Scene Meters(const std::vector<double>& gains) {
  Scene scene;
  Random random(72);
  double truth = 0;
  std::vector<double> totals;
  for (size_t i = 0; i < gains.size(); ++i) totals.push_back(1000.0 * (i + 1));
  for (int step = 0; step < 3000; ++step) {
    const double rise = step % 200 >= 160 ? 2 * random.Uniform() : 0;
    scene.truths.push_back(truth += rise);
    for (size_t i = 0; i < gains.size(); ++i) {
      totals[i] += gains[i] * rise * (1 + 0.03 * random.Normal());
    }
    scene.readings.push_back(totals);
  }
  scene.labels.assign(3000, kMissing);
  return scene;
}

// Over the steps from `from` on: the fused rise over the true one, and the largest false step.
// At most `undecided` of them may have no value.
std::pair<double, double> Count(const Scene& scene, int from = 1, int undecided = 0) {
  Rig rig(kCumulative, scene.sensors(), 10);
  double worst = 0;
  int last = from - 1;
  for (int step = 0; step < scene.steps(); ++step) {
    rig.Play(scene, step + 1);
    if (step % 97 == 0) rig.Reload();
    if (step < from) continue;
    if (std::isnan(rig.decisions()[step].value) && undecided-- > 0) continue;
    const double rise = rig.decisions()[step].value - rig.decisions()[last].value;
    EXPECT_GE(rise, 0) << step;
    worst = std::max(worst, std::abs(rise - (scene.truths[step] - scene.truths[last])));
    last = step;
  }
  const double fused = rig.decisions().back().value - rig.decisions()[from - 1].value;
  return {fused / (scene.truths.back() - scene.truths[from - 1]), worst};
}

TEST(Totals, ResetsDropoutsAndGapsAreNoRise) {
  for (const int sensors : {1, 3}) {
    Scene scene = Meters(std::vector<double>(sensors, 1));
    const double before_reset = scene.readings[1169][0];
    scene.Change(0, 1170, 3000, [&](int, double x) { return x - before_reset; });
    scene.Change(sensors - 1, 2050, 2053, [](int, double) { return 0; });
    if (sensors > 1) scene.Change(1, 550, 790, [](int, double) { return kMissing; });
    const auto [ratio, worst] = Count(scene);
    EXPECT_NEAR(ratio, 1, 0.01) << sensors;
    EXPECT_LT(worst, 0.3) << sensors;
  }
}

TEST(Totals, AWildReadingOrACounterThatIsSetForwardIsNoRise) {
  for (const auto& [sensors, in_turn, wild_steps] : {std::tuple(1, false, 1),
                                                     {2, false, 1},
                                                     {2, false, 3000},
                                                     {3, true, 1},
                                                     {3, true, 30},
                                                     {3, true, 3000}}) {
    for (const int from : {30, 1230}) {
      // Before the first rain, nothing tells how large a lasting rise can be.
      if (from == 30 && wild_steps > 1) continue;
      Scene scene = Meters(std::vector<double>(sensors, 1));
      scene.Change(0, from, std::min(from + wild_steps, 3000),
                   [](int, double x) { return x + 65535; });
      for (int id = 0; in_turn && id < sensors; ++id) {
        scene.Change(id, 1, 3000,
                     [&](int step, double x) { return step % 3 == id ? x : kMissing; });
      }
      EXPECT_NEAR(Count(scene, 1, 2).first, 1, 0.02) << sensors << " " << wild_steps << " " << from;
    }
  }
}

TEST(Totals, ACloudburstCountsInFull) {
  for (const int sensors : {1, 3}) {
    Scene scene = Meters(std::vector<double>(sensors, 1));
    for (int id = 0; id < sensors; ++id) {
      scene.Change(id, 1230 + id, 3000, [](int, double x) { return x + 500; });
      if (sensors == 1) continue;
      scene.Change(id, 1, 3000, [&](int step, double x) { return step % 3 == id ? x : kMissing; });
    }
    for (int step = 1230; step < 3000; ++step) scene.truths[step] += 500;
    EXPECT_NEAR(Count(scene, 1, 2).first, 1, 0.02) << sensors;
  }
}

TEST(Totals, AFrozenOrSilentPartnerNeitherHidesRealRisesNorConfirmsFalseOnes) {
  const auto count = [](const std::function<std::vector<double>(int)>& readings) {
    Rig rig(kCumulative, 2, 0);
    const double start = rig.Feed(readings(0), kMissing).value;
    for (int step = 1; step < 400; ++step) rig.Feed(readings(step), kMissing);
    return rig.Feed(readings(400), kMissing).value - start;
  };
  // From standby to a hundred times as much.
  EXPECT_GT(count([](int step) {
              return std::vector{1e4 + 0.01 * step + std::max(0, step - 200),
                                 1e4 + 0.01 * std::min(step, 50)};
            }),
            90);
  EXPECT_NEAR(count([](int step) {
                const double total = 1e4 + step;
                return std::vector{step < 100    ? total
                                   : step == 100 ? 65535
                                                 : kMissing,
                                   step == 300 ? 65535 : total};
              }),
              400, 2);
  EXPECT_NEAR(count([](int step) {
                return std::vector{(step == 10 ? 9e3 : 1e4) + step, 1e4 + step};
              }),
              400, 2);
}

TEST(Totals, AStuckOneIsNotSaidToReadItsRise) {
  Rig rig(kCumulative, 3, 0);
  Random random(73);
  std::vector<double> totals = {100, 200, 300};
  for (int step = 0; step < 600; ++step) {
    for (int id = 0; id < (step < 300 ? 3 : 2); ++id) {
      totals[id] += 2 + std::sin(step / 7.0) + 0.05 * random.Normal();
    }
    rig.Feed(totals, kMissing);
  }
  EXPECT_THAT(rig.Sensor(2).reason(), ::testing::StartsWith("counted nothing"));
}

TEST(Totals, GaugesThatTipAtDifferentStepsAreAllCounted) {
  Scene scene = Meters({1, 1, 1});
  for (int i = 0; i < 3; ++i) {
    scene.Change(i, 0, 3000, [i](int, double x) { return 5 * std::floor((x + 1.7 * i) / 5); });
  }
  EXPECT_NEAR(Count(scene).first, 1, 0.03);
}

TEST(Totals, LabelsThatAreTotalsCorrectTheGain) {
  for (const int every : {1, 25}) {
    Scene scene = Meters({0.8, 0.75, 0.85});
    for (int step = 0; step < 3000; step += every) {
      scene.labels[step] = scene.truths[step] - (step > 700 ? scene.truths[700] : 0);
    }
    EXPECT_NEAR(Count(scene, 2000).first, 1, every == 1 ? 0.02 : 0.08) << every;
  }
}

TEST(Quantities, AreForMeasurementsAndCannotChange) {
  using testing::FailsWith;
  EXPECT_THAT(TryResolve("fusion { period: -1 }").status(), FailsWith("fusion.period"));
  EXPECT_THAT(TryResolve(std::string(kDetection) + kCumulative).status(), FailsWith("measurement"));
  EXPECT_THAT(TryResolve("fusion { period: 5 cumulative: true }").status(),
              FailsWith("cannot go with"));
  EXPECT_THAT(Rig("", 2, 0).fuser().Reconfigure(Resolved(kHours)), FailsWith("cannot change"));
}

}  // namespace

}  // namespace fusion::core
