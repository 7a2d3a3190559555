#include <gmock/gmock.h>

#include <cmath>

#include "client/simulator/plan.h"
#include "tests/client/ctl/running.h"
#include "tests/support/status.h"

namespace fusion::simulator {
namespace {

TEST(Fleet, ASensorHasTheNoiseBiasAndDropoutItWasGiven) {
  Fleet fleet({{.name = "a", .noise = 0.5, .bias = 2, .dropout = 0.2}}, v1::KIND_MEASUREMENT, 1);
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (int step = 0; step < 20'000; ++step) {
    const Fleet::Sample sample = fleet.Next();
    const double error = sample.values[0] - sample.truth;
    if (std::isnan(error)) continue;
    ++count;
    sum += error;
    squares += (error - 2) * (error - 2);
  }
  EXPECT_NEAR(count, 16'000, 250);
  EXPECT_NEAR(sum / count, 2, 0.02);
  EXPECT_NEAR(std::sqrt(squares / count), 0.5, 0.02);
}

TEST(Fleet, ACopyTrailsItsOriginalByItsLag) {
  Fleet fleet({{.name = "a", .noise = 1}, {.name = "b", .copy_of = 0, .lag = 3}},
              v1::KIND_MEASUREMENT, 1);
  const v1::Frames frames = fleet.NextFrames(20, core::kSecond, core::kSecond);
  EXPECT_TRUE(std::isnan(frames.values(2 * 2 + 1)));
  for (int row = 3; row < 20; ++row) {
    EXPECT_EQ(frames.values(2 * row + 1), frames.values(2 * (row - 3)));
  }
}

TEST(Fleet, AFaultBeginsAtItsStepAndTouchesNoOtherSensor) {
  for (const auto& [word, fault] : kFaultWords) {
    Fleet sound = testing::Must(MakeFleet({.sensors = 2, .dropout = 0}));
    Fleet faulty =
        testing::Must(MakeFleet({.sensors = 2, .dropout = 0, .faults = {fault}, .fault_step = 50}));
    int changed = 0;
    for (int step = 0; step < 300; ++step) {
      const Fleet::Sample expected = sound.Next();
      const Fleet::Sample actual = faulty.Next();
      ASSERT_EQ(actual.values[1], expected.values[1]) << word;
      ASSERT_TRUE(step >= 50 || actual.values[0] == expected.values[0]) << word;
      changed += actual.values[0] == expected.values[0] ? 0 : 1;
    }
    EXPECT_EQ(changed > 0, fault != Fault::kNone) << word;
  }
}

TEST(Simulate, TheSeedAloneDecidesTheTable) {
  const ctl::Words simulate = {"simulate", "--kind", "detection", "--steps", "50"};
  EXPECT_EQ(ctl::OutputOf(simulate), ctl::OutputOf(simulate));
  EXPECT_NE(ctl::OutputOf(simulate), ctl::OutputOf(ctl::With(simulate, {"--seed", "2"})));
}

}  // namespace
}  // namespace fusion::simulator
