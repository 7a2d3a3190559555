// Long runs, and numbers at the ends of their range.

#include <gtest/gtest.h>
#include <malloc.h>

#include <cmath>
#include <cstdlib>

#include "client/simulator/plan.h"
#include "fusion/state/v1/fuser.pb.h"
#include "tests/core/fusion/rig.h"
#include "tests/support/status.h"

namespace fusion::core {
namespace {

void ExpectSoundWeights(Rig& rig) {
  double total = 0;
  for (const float weight : rig.fuser().SensorWeights()) {
    EXPECT_GE(weight, 0);
    total += weight;
  }
  EXPECT_NEAR(total, 1, 1e-5);
  // A state with a number that is not finite would be refused.
  rig.Reload();
}

// FUSIOND_LONG_STEPS=10000000 gives the full run.
TEST(Endurance, ALongRunEndsAsAccurateAsItWasAndNoLarger) {
  constexpr int kWindow = 50'000;
  const char* wanted = std::getenv("FUSIOND_LONG_STEPS");
  const int64_t windows =
      std::max<int64_t>(4, wanted != nullptr ? std::atoll(wanted) / kWindow : 0);
  simulator::Fleet fleet = testing::Must(simulator::MakeFleet(
      {.sensors = 10, .faults = {simulator::Fault::kSpikes, simulator::Fault::kStuck}}));
  Rig rig("", 10, 100);
  const auto window_rmse = [&] {
    double squares = 0;
    for (int step = 0; step < kWindow; ++step) {
      const simulator::Fleet::Sample sample = fleet.Next();
      squares += std::pow(rig.Feed(sample.values, sample.truth).value - sample.truth, 2);
    }
    return std::sqrt(squares / kWindow);
  };
  window_rmse();
  const double early = window_rmse();
  const size_t early_estimate = rig.fuser().MemoryBytes();
  const size_t early_heap = mallinfo2().uordblks;
  double late = 0;
  for (int64_t window = 2; window < windows; ++window) late = window_rmse();
  const size_t late_heap = mallinfo2().uordblks;
  std::cout << "RMSE " << early << " and heap " << early_heap << " at step " << 2 * kWindow << "; "
            << late << " and " << late_heap << " at step " << windows * kWindow << '\n';
  EXPECT_LT(late, 1.03 * early);
  EXPECT_EQ(rig.fuser().MemoryBytes(), early_estimate);
  // The allocator counts the blocks that it keeps at hand.
  EXPECT_LT(late_heap, early_heap + 65'536);
  ExpectSoundWeights(rig);
}

TEST(Endurance, HugeLossesForALongTimeLeaveTheWeightsSound) {
  Scene scene = Scene::Of({0.1, 0.5, 0.5}, 22'000, 27);
  Random random(2);
  for (int step = 1000; step < 21'000; ++step) scene.labels[step] = 1e28 * random.Normal();
  for (const char* preset : {"", kPaper}) {
    Rig rig(preset, 3, 0);
    rig.Play(scene, 21'000);
    ExpectSoundWeights(rig);
    rig.Play(scene);
    ExpectSoundWeights(rig);
    EXPECT_TRUE(std::isfinite(rig.WorstError(scene, 0))) << preset;
  }
}

TEST(Endurance, AnyNumbersGiveFiniteDecisionsAndAStateThatLoads) {
  const double numbers[] = {0,      1,     0.5,  20,   -1e30,  1e30,
                            1e-310, 1e-40, 3e38, 1e15, -1e300, kMissing};
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Rig rig(std::string(seed % 4 == 0 ? kPaper : "") + (seed % 3 == 0 ? kDetection : ""), 5,
            seed % 7);
    const double odd_share = random.Uniform();
    const auto draw = [&] {
      return random.Uniform() < odd_share ? numbers[random.Below(12)] : random.Uniform();
    };
    for (int step = 0; step < 600; ++step) {
      const std::vector<double> readings = {draw(), draw(), draw(), draw(), draw()};
      const Decision decision = rig.Feed(readings, draw());
      ASSERT_EQ(std::isfinite(decision.value), decision.quality != v1::QUALITY_NONE) << seed;
    }
    SCOPED_TRACE(seed);
    ExpectSoundWeights(rig);
  }
}

TEST(Endurance, WhatFadesAwayNeverBecomesDenormal) {
  Rig rig("", 3, 0);
  rig.Play(Scene::Of({0.1, 0.2, 0.3}, 200, 28));
  rig.Feed(std::vector<double>{20, kMissing, 20}, 20);
  const std::vector<double> flat(3, 20);
  for (int step = 0; step < 40'000; ++step) rig.Feed(flat, 20);
  state::v1::Fuser state;
  rig.fuser().Save(&state);
  for (const auto& sensor : state.screen().sensors()) {
    EXPECT_NE(std::fpclassify(sensor.jitter()), FP_SUBNORMAL);
    EXPECT_NE(std::fpclassify(sensor.usual_gap()), FP_SUBNORMAL);
  }
  const volatile double smallest = std::numeric_limits<double>::min();
  EXPECT_GT(smallest / 2, 0) << "the caller's arithmetic has changed";
}

TEST(Endurance, StepsThatWaitForLabelsTakeLittleMemory) {
  Rig rig("", 16, 0);
  const Scene scene = Scene::Of(std::vector<double>(16, 0.3), 200, 29);
  rig.Play(scene);
  PendingStep pending;
  rig.fuser().Decide({200, Rig::TimeOf(200), scene.readings[0]}, &pending);
  EXPECT_LT(rig.fuser().MemoryBytes() + 2048 * pending.Bytes(), 2 << 20);
}

}  // namespace
}  // namespace fusion::core
