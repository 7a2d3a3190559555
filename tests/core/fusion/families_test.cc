// What every registered family promises. Each runs beside the sensors alone, in both kinds of
// group.

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/fusion/families/registry.h"
#include "core/model/format1.h"
#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

constexpr int kFamilySensors = 5;
constexpr int kFamilySteps = 700;
constexpr int kFamilyDelay = 3;

// By the expert's rule and its sensors, such as "mean/1/3". NaN where it sleeps.
using Said = std::map<std::string, double>;

class EveryFamily : public ::testing::TestWithParam<std::tuple<v1::Family, v1::Kind>> {
 protected:
  v1::Family family() const { return std::get<0>(GetParam()); }
  v1::Kind kind() const { return std::get<1>(GetParam()); }

  Rig NewRig() const {
    // Blends are made from the pairs that lead.
    const char* pairs = family() == v1::FAMILY_BLEND ? "FAMILY_SUBSET_MEAN, " : "";
    return {absl::StrCat("kind: ", kind(),
                         " fusion { subset_sizes: [2, 3] families: [FAMILY_SENSOR, FAMILY_MEAN, ",
                         pairs, v1::Family_Name(family()), "] }"),
            kFamilySensors, kFamilyDelay};
  }

  Scene NewScene() const {
    return Scene::Of({0.1, 0.15, 0.2, 0.25, 0.3}, kFamilySteps, 41, kind());
  }

  // What the family says to one more step, less what sensor 0 does. The sensor
  // in slot i is named order[i].
  Said Ask(Rig& rig, std::span<const double> readings,
           std::vector<int> order = {0, 1, 2, 3, 4}) const {
    PendingStep pending;
    rig.fuser().Decide({kFamilySteps, Rig::TimeOf(kFamilySteps), readings}, &pending);
    const Experts& experts = rig.fuser().experts();
    const float origin = experts.predictions()[std::ranges::find(order, 0) - order.begin()];
    Said said;
    for (int place = 0; place < experts.table().size(); ++place) {
      Expert expert = experts.table().At(place);
      if (expert.family < 0 || experts.table().families()[expert.family].id != family()) continue;
      if (!expert.sensors.empty() && expert.sensors[0] >= kFamilySensors) continue;
      for (SensorId& id : expert.sensors) id = order[id];
      if (family() != v1::FAMILY_BLEND) std::ranges::sort(expert.sensors);
      said[absl::StrCat(expert.rule, "/", absl::StrJoin(expert.sensors, "/"))] =
          experts.predictions()[place] - origin;
    }
    return said;
  }

  // A family that draws at random, or that sums in 32 bits, need not agree to the bit.
  void ExpectAlike(const Said& actual, const Said& expected, double scale = 1) const {
    // The noise of the best sensor, or a fifth of it.
    const double tolerance = family() == v1::FAMILY_TREES ? 0.1 : 0.02;
    ASSERT_EQ(actual.size(), expected.size());
    for (const auto& [name, value] : expected) {
      ASSERT_TRUE(actual.contains(name)) << name;
      EXPECT_NEAR(actual.at(name) / scale, value, tolerance) << name;
    }
  }
};

TEST_P(EveryFamily, HasExpertsAndAllSpeakOnceItHasLearned) {
  const Scene scene = NewScene();
  Rig rig = NewRig();
  rig.Play(scene);
  const Said said = Ask(rig, scene.readings.back());
  EXPECT_FALSE(said.empty());
  for (const auto& [name, value] : said) EXPECT_TRUE(std::isfinite(value)) << name;
}

TEST_P(EveryFamily, SavesAndLoadsExactly) {
  const Scene scene = NewScene();
  Rig steady = NewRig();
  Rig reloaded = NewRig();
  for (int step = 0; step < kFamilySteps; ++step) {
    steady.Play(scene, step + 1);
    reloaded.Play(scene, step + 1);
    ASSERT_EQ(std::bit_cast<uint64_t>(reloaded.decisions()[step].value),
              std::bit_cast<uint64_t>(steady.decisions()[step].value))
        << step;
    if (step < 40 || step % 7 == 0) reloaded.Reload();
  }
  EXPECT_TRUE(reloaded.SavedBytes() == steady.SavedBytes());
  EXPECT_EQ(reloaded.fuser().MemoryBytes(), steady.fuser().MemoryBytes());
  EXPECT_EQ(Ask(reloaded, scene.readings.back()), Ask(steady, scene.readings.back()));
}

TEST_P(EveryFamily, AnExpertSleepsWithoutItsSensors) {
  const Scene scene = NewScene();
  Rig rig = NewRig();
  rig.Play(scene);
  std::vector<double> readings = scene.readings.back();
  readings[1] = kMissing;
  for (const auto& [name, value] : Ask(rig, readings)) {
    EXPECT_EQ(std::isnan(value), name.find("/1") != std::string::npos) << name;
  }
}

TEST_P(EveryFamily, SleepsBeforeTheFirstLabelIfItNeedsLabels) {
  Scene scene = NewScene();
  std::ranges::fill(scene.labels, kMissing);
  Rig rig = NewRig();
  rig.Play(scene);
  const auto& families = rig.fuser().experts().table().families();
  const bool needs_labels =
      std::ranges::find(families, family(), &ExpertTable::Entry::id)->names.needs_labels;
  for (const auto& [name, value] : Ask(rig, scene.readings.back())) {
    EXPECT_EQ(std::isnan(value), needs_labels) << name;
  }
}

TEST_P(EveryFamily, SurvivesWildValues) {
  Scene scene = NewScene();
  const double wild[] = {1e30, -1e30, 1e-300, HUGE_VAL, kMissing, 0, 3e38, -1e15};
  Random random(42);
  for (int step = 200; step < 300; ++step) {
    scene.readings[step][1 + random.Below(2)] = wild[random.Below(std::size(wild))];
    if (step % 25 == 0) scene.labels[step] = wild[random.Below(std::size(wild))];
  }
  Rig rig = NewRig();
  rig.Play(scene);
  rig.Reload();
  EXPECT_LT(rig.Rmse(scene, 500), 0.3);
  for (const auto& [name, value] : Ask(rig, scene.readings.back())) {
    EXPECT_TRUE(std::isfinite(value)) << name;
  }
}

TEST_P(EveryFamily, IgnoresTheOrderOfTheSensors) {
  const Scene scene = NewScene();
  const std::vector<int> order = {3, 0, 4, 2, 1};
  Scene shuffled = scene;
  for (int slot = 0; slot < kFamilySensors; ++slot) {
    shuffled.Change(slot, 0, kFamilySteps,
                    [&](int step, double) { return scene.readings[step][order[slot]]; });
  }
  Rig rig = NewRig();
  Rig other = NewRig();
  rig.Play(scene);
  other.Play(shuffled);
  ExpectAlike(Ask(other, shuffled.readings.back(), order), Ask(rig, scene.readings.back()));
}

// Detectors that report in units of their own are scaled by their range, whatever the units.
TEST_P(EveryFamily, IgnoresTheUnits) {
  const auto in_units = [this](double scale, double shift) {
    Scene scene = NewScene();
    for (int slot = 0; slot < kFamilySensors; ++slot) {
      scene.Change(slot, 0, kFamilySteps, [&](int, double value) { return scale * value + shift; });
    }
    if (kind() == v1::KIND_MEASUREMENT) {
      for (double& label : scene.labels) label = scale * label + shift;
    }
    Rig rig = NewRig();
    rig.Play(scene);
    Said said = Ask(rig, scene.readings.back());
    // To correct an offset alone is to take the labels' units for granted, and a detection's
    // labels keep theirs.
    std::erase_if(said, [this](const auto& entry) {
      return kind() == v1::KIND_DETECTION && entry.first.find("shifted") != std::string::npos;
    });
    return said;
  };
  const Said plain = in_units(2, 10);
  for (const double scale : {1e-4, 1e6}) {
    const double shift = 1e4 * std::max(1.0, scale) * (kind() == v1::KIND_MEASUREMENT ? 1 : 1e-3);
    ExpectAlike(in_units(2 * scale, shift), plain, kind() == v1::KIND_MEASUREMENT ? scale : 1);
  }
}

std::vector<v1::Family> RegisteredIds() {
  std::vector<v1::Family> ids;
  for (const RegisteredFamily& family : Registry()) ids.push_back(family.id);
  return ids;
}

INSTANTIATE_TEST_SUITE_P(Families, EveryFamily,
                         ::testing::Combine(::testing::ValuesIn(RegisteredIds()),
                                            ::testing::Values(v1::KIND_MEASUREMENT,
                                                              v1::KIND_DETECTION)),
                         [](const auto& info) {
                           return FamilyName(std::get<0>(info.param)) +
                                  (std::get<1>(info.param) == v1::KIND_DETECTION ? "_detection"
                                                                                 : "");
                         });

TEST(Registry, HasEachFamilyOfTheSettingsOnce) {
  const std::vector<v1::Family> ids = RegisteredIds();
  const google::protobuf::EnumDescriptor& values = *v1::Family_descriptor();
  for (int i = 0; i < values.value_count(); ++i) {
    const int id = values.value(i)->number();
    EXPECT_EQ(std::ranges::count(ids, id), id == v1::FAMILY_UNSPECIFIED ? 0 : 1)
        << values.value(i)->name();
  }
}

TEST(Registry, NoTwoIdentitiesShareAKey) {
  std::set<std::string> names(kFormat1Experts.begin(), kFormat1Experts.end());
  for (const std::string kind : {"", kDetection}) {
    Rig rig(absl::StrCat(kind, "fusion { families: [", absl::StrJoin(RegisteredIds(), ", "), "] }"),
            3, 0);
    const ExpertTable& table = rig.fuser().experts().table();
    std::vector<std::string> own(table.mixers().begin(), table.mixers().end());
    for (const ExpertTable::Entry& family : table.families()) {
      for (const GroupExpert& expert : family.names.of_group) own.emplace_back(expert.name);
      own.insert(own.end(), family.names.notes.begin(), family.names.notes.end());
      own.insert(own.end(), family.names.of_each_sensor.begin(), family.names.of_each_sensor.end());
    }
    EXPECT_EQ(std::set(own.begin(), own.end()).size(), own.size());
    names.insert(own.begin(), own.end());
  }
  std::set<uint32_t> keys;
  for (const std::string& name : names) EXPECT_TRUE(keys.insert(KeyOf(name)).second) << name;
  // The published test vector of FNV-1a.
  EXPECT_EQ(KeyOf("foobar"), 0xbf9cf968);
}

}  // namespace

}  // namespace fusion::core
