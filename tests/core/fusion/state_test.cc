// Saving, loading and changing a fuser.

#include <gtest/gtest.h>

#include <bit>

#include "absl/strings/str_cat.h"
#include "client/simulator/plan.h"
#include "fusion/state/v1/fuser.pb.h"
#include "tests/core/fusion/rig.h"
#include "tests/support/status.h"

namespace fusion::core {
namespace {

using testing::FailsWith;

auto BitsOf(const Decision& decision) {
  return std::tuple(std::bit_cast<uint64_t>(decision.value), std::bit_cast<uint64_t>(decision.low),
                    std::bit_cast<uint64_t>(decision.high), decision.alarm, decision.sensor_count,
                    decision.quality, decision.mode);
}

TEST(FuserState, ALoadedFuserGoesOnBitForBit) {
  using simulator::Fault;
  for (const std::string preset : {"", kPaper}) {
    for (const v1::Kind kind : {v1::KIND_MEASUREMENT, v1::KIND_DETECTION}) {
      const simulator::Plan plan = {
          .kind = kind,
          .sensors = 19,
          .faults = {Fault::kStuck, Fault::kWild, Fault::kSilent, Fault::kSpikes, Fault::kDrift},
          .fault_step = 400};
      Scene scene = Scene::Of(testing::Must(simulator::MakeFleet(plan)), 1500);
      std::fill(&scene.labels[900], &scene.labels[1100], kMissing);
      scene.Change(7, 800, 1500, [](int, double) { return kMissing; });
      const std::string settings = absl::StrCat(preset, "kind: ", kind);
      Rig steady(settings, 19, 12);
      Rig reloaded(settings, 19, 12);
      for (int step = 0; step < 1500; ++step) {
        for (Rig* rig : {&steady, &reloaded}) {
          if (step == 500) rig->fuser().UseSelection(std::vector<SensorId>{18, 17, 3, 7, 9});
          if (step == 700) rig->Reset(9);
          if (step == 800) rig->Remove(7);
          rig->Play(scene, step + 1);
        }
        ASSERT_EQ(BitsOf(reloaded.decisions()[step]), BitsOf(steady.decisions()[step]))
            << settings << " at step " << step;
        if (step < 50 || step % 23 == 0) reloaded.Reload();
      }
      EXPECT_TRUE(reloaded.SavedBytes() == steady.SavedBytes()) << settings;
      EXPECT_EQ(reloaded.Reputation().DebugString(), steady.Reputation().DebugString());
      EXPECT_EQ(reloaded.fuser().MemoryBytes(), steady.fuser().MemoryBytes());
    }
  }
}

TEST(FuserState, ADamagedOneIsRefusedWithItsCause) {
  using State = state::v1::Fuser;
  const std::string settings =
      "fusion { families: [FAMILY_SENSOR, FAMILY_STACK, FAMILY_REGRESSION, FAMILY_TREES] }";
  Rig rig(settings, 3, 0);
  rig.Play(Scene::Of({0.1, 0.2, 0.3}, 100, 24));
  const std::pair<const char*, void (*)(State&)> damages[] = {
      {"a number that cannot be", [](State& s) { s.mutable_tally()->set_fused(kMissing); }},
      {"the number of sensors", [](State& s) { s.mutable_calibrations()->RemoveLast(); }},
      {"a sensor that is not there", [](State& s) { s.mutable_base()->add_sensors(9); }},
      {"not of the adaptive preset", [](State& s) { s.mutable_paper(); }},
      {"do not fit its experts", [](State& s) { s.mutable_adaptive()->add_experts("x"); }},
      {"stacks do not fit",
       [](State& s) { s.mutable_adaptive()->mutable_stacks()->add_sensors(5); }},
      {"models do not fit",
       [](State& s) { s.mutable_adaptive()->mutable_features()->add_sensors(5); }},
      {"a regression is missing",
       [](State& s) { s.mutable_adaptive()->mutable_regressions()->add_lines(); }},
      {"trees are incomplete",
       [](State& s) { s.mutable_adaptive()->mutable_trees()->add_forests(); }},
      {"recent errors", [](State& s) {
         s.clear_scaled_errors();
         s.mutable_errors()->set_count(7);
       }}};
  for (const auto& [cause, damage] : damages) {
    State state;
    rig.fuser().Save(&state);
    damage(state);
    EXPECT_THAT(Fuser::Load(Resolved(settings), rig.names(), state).status(), FailsWith(cause));
  }
}

TEST(FuserState, NewFamiliesKeepTheWeightsOfTheOldExperts) {
  Rig rig("fusion { families: FAMILY_SENSOR }", 4, 0);
  rig.Play(Scene::Of({1, 1, 0.05, 1}, 500, 25));
  ASSERT_OK(rig.fuser().Reconfigure(
      Resolved("fusion { families: [FAMILY_SENSOR, FAMILY_SUBSET_MEAN] }")));
  EXPECT_EQ(rig.fuser().ExpertCount(), 4 + 6);
  EXPECT_EQ(rig.Reputation().experts(0).name(), "s2");
  EXPECT_THAT(rig.fuser().Reconfigure(Resolved(kPaper)), FailsWith("preset"));
}

TEST(FusionSettings, AWrongOneIsNamed) {
  const std::pair<const char*, const char*> cases[] = {
      {"fusion { loss: LOSS_LOG }", "only in a detection group"},
      {"fusion { max_loss: 0 }", "fusion.max_loss"},
      {"fusion { families: FAMILY_MEAN }", "must include sensor"},
      {"preset: PRESET_PAPER fusion { families: [FAMILY_SENSOR, FAMILY_STACK] }",
       "needs the adaptive"},
      {"fusion { subset_sizes: 9 }", "fusion.subset_sizes"},
      {"fusion { base_size: 65 }", "fusion.base_size"},
      {"fusion { range { min: 5 max: 5 } }", "fusion.range.max"},
      {"fusion { missing: inf }", "fusion.missing"},
      {"fusion { interval_level: 1 }", "fusion.interval_level"},
      {"fusion { alarm { threshold: 0.3 hysteresis: 0.3 } }", "fusion.alarm.hysteresis"}};
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(TryResolve(text).status(), FailsWith(message));
  }
}

TEST(FusionSettings, TheLimitOfExpertsHolds) {
  const Scene scene = Scene::Of(std::vector<double>(20, 0.3), 300, 26);
  for (const int limit : {20, 30, 150, 400}) {
    Rig rig(absl::StrCat("limits { max_sensors: 20 max_experts: ", limit,
                         " } fusion { subset_sizes: [2, 5] }"),
            20, 0);
    rig.Play(scene);
    EXPECT_LE(rig.fuser().ExpertCount(), limit);
    EXPECT_LT(rig.Rmse(scene, 100), 0.2) << limit;
  }
}

}  // namespace
}  // namespace fusion::core
