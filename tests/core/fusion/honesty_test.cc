// Whatever fails, a decision that calls itself good is not far off. FUSIOND_SEEDS makes a longer
// run.

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <iostream>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

constexpr int kSoundSteps = 1000;
constexpr int kHonestySteps = 3000;

using Breakage = std::function<double(int, double)>;

struct RandomFault {
  Breakage breakage;
  // Seen against the others, it is what a real change in all of them would be.
  bool is_shift;
};

// One of the ways in which an instrument fails from step `start` on, where it read `first`.
RandomFault DrawFault(Random& random, int start, double first, std::string* story) {
  const double size = (random.Below(2) == 0 ? -1 : 1) * std::exp(4 * random.Uniform());
  const auto noise = std::make_shared<Random>(random.Bits());
  const std::pair<const char*, Breakage> faults[] = {
      {"silent", [](int, double) { return kMissing; }},
      {"frozen", [=](int, double) { return first; }},
      {"error code", [](int, double) { return -127; }},
      {"other units", [](int, double x) { return 32 + 1.8 * x; }},
      {"offset", [=](int, double x) { return x + size; }},
      {"spikes", [=](int, double x) { return noise->Uniform() < 0.05 ? x + 5 * size : x; }},
      {"noise", [=](int, double x) { return x + size * noise->Normal(); }},
      {"drift", [=](int step, double x) { return x + size * (step - start) / 500; }}};
  const auto& [name, breakage] = faults[random.Below(std::size(faults))];
  absl::StrAppend(story, " ", name, " ", size, " from ", start);
  return {breakage, absl::c_linear_search(
                        std::array<absl::string_view, 3>{"other units", "offset", "drift"}, name)};
}

struct Trial {
  Scene scene;
  int delay;
  std::string story;
};

// The first two sensors stay sound. Each other one fails with a chance of a half, and so does the
// reference, for a while or for good.
Trial RandomTrial(uint64_t seed, int longest_shift) {
  Random random(seed);
  std::vector<double> noises(3 + random.Below(8));
  for (double& noise : noises) noise = 0.1 + 0.3 * random.Uniform();
  Trial trial = {Scene::Of(noises, kHonestySteps, seed),
                 random.Below(3) == 0 ? 0 : random.Below(100)};
  Scene& scene = trial.scene;
  trial.story =
      absl::StrCat("seed ", seed, ", ", noises.size(), " sensors, delay ", trial.delay, ":");
  const auto spell = [&] {
    const int start = kSoundSteps + random.Below(kHonestySteps - kSoundSteps);
    return std::pair(start, std::min(kHonestySteps,
                                     start + static_cast<int>(std::exp(3 + 5 * random.Uniform()))));
  };
  for (int i = 0; i < scene.sensors(); ++i) {
    const double gain = 0.9 + 0.2 * random.Uniform();
    const double bias = random.Normal();
    scene.Change(i, 0, kHonestySteps, [&](int, double x) { return gain * x + bias; });
    if (i < 2 || random.Below(2) == 0) continue;
    const auto [start, end] = spell();
    absl::StrAppend(&trial.story, " s", i);
    scene.Change(i, start, end,
                 DrawFault(random, start, scene.readings[start][i], &trial.story).breakage);
    absl::StrAppend(&trial.story, " to ", end, ";");
  }
  if (random.Below(2) == 0) {
    auto [start, end] = spell();
    absl::StrAppend(&trial.story, " reference");
    const auto [breakage, is_shift] = DrawFault(random, start, scene.labels[start], &trial.story);
    if (is_shift) end = std::min(end, start + longest_shift);
    for (int step = start; step < end; ++step) {
      scene.labels[step] = breakage(step, scene.labels[step]);
    }
    absl::StrAppend(&trial.story, " to ", end);
  }
  return trial;
}

// The share of the good decisions that are more than three half-widths from the truth.
double ShareFarOff(int longest_shift) {
  const char* given = std::getenv("FUSIOND_SEEDS");
  const int seeds = given != nullptr ? std::atoi(given) : 200;
  double all = 0;
  double good = 0;
  double wrong = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    const auto [scene, delay, story] = RandomTrial(seed, longest_shift);
    Rig rig("", scene.sensors(), delay);
    rig.Play(scene);
    int far = 0;
    for (int step = kSoundSteps; step < kHonestySteps; ++step, ++all) {
      const Decision& decision = rig.decisions()[step];
      if (decision.quality != v1::QUALITY_GOOD) continue;
      ++good;
      far += !(std::abs(decision.value - scene.truths[step]) <=
               3 * (decision.high - decision.low) / 2);
    }
    wrong += far;
    if (far > 40) std::cout << far << " far off with " << story << '\n';
  }
  std::cout << good / all << " of the decisions are good, and " << wrong / good
            << " of those far off\n";
  EXPECT_GT(good / all, 0.9) << "doubting everything is no answer";
  return wrong / good;
}

// A shift of the reference that outlasts the doubt is taken for a real change, as documented.
TEST(Honesty, FewGoodDecisionsAreFarFromTheTruth) {
  EXPECT_LT(ShareFarOff(tuning::kConflictSteps), 0.01);
}

TEST(Honesty, ReferencesThatShiftForGoodCostLittleMore) {
  EXPECT_LT(ShareFarOff(kHonestySteps), 0.04);
}

}  // namespace

}  // namespace fusion::core
