#include "core/selection/selector.h"

#include <gmock/gmock.h>
#include <malloc.h>

#include <functional>

#include "absl/strings/str_cat.h"
#include "core/entropy/lz78_trie.h"
#include "fusion/state/v1/selector.pb.h"
#include "tests/core/selection/tables.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::Not;

constexpr int kWindow = 4096;

// A selector whose jobs run as soon as they are due.
class Watching {
 public:
  explicit Watching(const Table& table, const std::string& text = "")
      : table(table),
        settings(Must(SelectionSettingsOf(text))),
        selector(std::make_unique<core::Selector>(settings)) {
    for (const core::SensorReadings& sensor : table) selector->AddSensor(names.Add(sensor.name));
  }

  void RunTo(int end) {
    for (; step < end; ++step) {
      std::vector<double> values;
      for (const core::SensorReadings& sensor : table) values.push_back(sensor.values[step]);
      selector->Observe({.index = step, .values = values});
      if (!selector->Due()) continue;
      selector->Adopt(Job(), names);
      runs.push_back(step + 1);
    }
  }

  v1::Selection Job() const { return Must(selector->PeriodicJob(names)(kNeverCancel)); }
  std::vector<std::string> Selected() const { return SelectedNames(selector->selection()); }

  state::v1::Selector State() const {
    state::v1::Selector state;
    selector->Save(&state);
    return state;
  }

  void Remove(core::SensorId id) {
    selector->RemoveSensor(id);
    names.Remove(id);
  }

  Table table;
  v1::GroupSettings settings;
  core::SensorNames names;
  std::unique_ptr<core::Selector> selector;
  int step = 0;
  std::vector<int> runs;
};

Table SourceCopyAndOther(int steps) {
  Signals signals(1, steps);
  const Signal source = signals.Wander(0.9);
  return {{"source", source},
          {"copy", Delayed(source, 2)},
          {"other", signals.Gappy(signals.Coin(0.1), 0.1)}};
}

Table NoisyFleet(int sensors, int steps, double noise) {
  Signals signals(1, steps);
  const Signal truth = signals.Wander(0.95);
  Table table;
  for (int i = 0; i < sensors; ++i) {
    table.push_back({absl::StrCat("s", i), signals.Noisy(truth, noise)});
  }
  return table;
}

TEST(Selector, RerunsAtDoublingAndThenRegularIntervals) {
  Watching watching(SourceCopyAndOther(5 * kWindow));
  watching.RunTo(5 * kWindow);
  EXPECT_THAT(watching.runs, ElementsAre(512, 1024, 2048, 4096, 8192, 12288, 16384, 20480));
}

TEST(Selector, NeverRerunsWhenOffButStillMeasures) {
  Watching watching({{"coin", Signals(1, kWindow).Coin()}}, "enabled: false");
  EXPECT_FALSE(watching.selector->EntropyRate(0));
  watching.RunTo(kWindow);
  EXPECT_TRUE(watching.runs.empty());
  EXPECT_NEAR(watching.selector->EntropyRate(0).value_or(0), 1.2, 0.1);
}

TEST(Selector, ClearChangeOfAnEntropyRateBringsTheRerunForward) {
  Table table = SourceCopyAndOther(6 * kWindow);
  std::fill(table[1].values.begin() + 4 * kWindow, table[1].values.end(), 3);
  Watching watching(table, "interval_steps: 1000000");
  watching.RunTo(6 * kWindow);
  const auto next = std::upper_bound(watching.runs.begin(), watching.runs.end(), 4 * kWindow);
  ASSERT_NE(next, watching.runs.end());
  EXPECT_LE(*next, 4 * kWindow + 2048);
}

TEST(Selector, DroppedSensorComesBackSoonAfterItsParentDies) {
  Table table = SourceCopyAndOther(2 * kWindow);
  std::fill(table[0].values.begin() + kWindow + 500, table[0].values.end(), core::kMissing);
  Watching watching(table);
  watching.RunTo(kWindow + 500);
  ASSERT_THAT(watching.Selected(), Not(Contains("copy")));
  watching.RunTo(kWindow + 500 + 256);
  EXPECT_THAT(watching.Selected(), Contains("copy"));
  EXPECT_EQ(Dropped(watching.selector->selection(), "source").reason(), v1::DROP_REASON_SILENT);
}

TEST(Selector, DoesNotFlapOnStationaryData) {
  for (const char* estimator : {"CONTEXT", "LZ78"}) {
    // At the middle noise, a copy leaves about the share at which it is dropped.
    for (const double noise : {0.02, 0.14, 0.5}) {
      Watching watching(NoisyFleet(8, 14 * kWindow, noise),
                        absl::StrCat("estimator: ESTIMATOR_", estimator));
      watching.RunTo(2 * kWindow);
      int changes = 0;
      for (int windows = 3; windows <= 14; ++windows) {
        const std::vector<std::string> before = watching.Selected();
        watching.RunTo(windows * kWindow);
        changes += watching.Selected() == before ? 0 : 1;
      }
      // A sensor that sits on a threshold may cross it once, but must not cross back.
      EXPECT_LE(changes, 1) << estimator << " " << noise;
    }
  }
}

TEST(Selector, SwappingZeroAndOneChangesNoLiveRate) {
  Signals signals(1, kWindow);
  Table table = {{"rare", signals.Coin(0.005)}, {"coin", signals.Coin()}};
  Watching plain(table);
  for (core::SensorReadings& sensor : table) sensor.values = testing::Not(sensor.values);
  Watching swapped(table);
  plain.RunTo(kWindow);
  swapped.RunTo(kWindow);
  EXPECT_GT(plain.selector->EntropyRate(0), 0.1);
  EXPECT_EQ(plain.selector->EntropyRate(0), swapped.selector->EntropyRate(0));
  EXPECT_EQ(plain.selector->JointEntropyRate(), swapped.selector->JointEntropyRate());
}

TEST(Selector, JointTrieOf65SensorsHearsTheFirstAndTheLast) {
  Signals signals(1, kWindow);
  Table table;
  v1::Selection all;
  for (int i = 0; i < 65; ++i) {
    table.push_back({absl::StrCat(i), i % 64 == 0 ? signals.Coin() : Signal(kWindow, 0)});
    all.add_selected()->set_sensor(table.back().name);
  }
  Watching watching(table, "enabled: false");
  watching.selector->Adopt(all, watching.names);
  watching.RunTo(kWindow);
  EXPECT_NEAR(watching.selector->JointEntropyRate().value_or(0), 2.1, 0.15);
}

TEST(Selector, SaveAndLoadAtAnyStepChangeNoBit) {
  Watching steady(SourceCopyAndOther(7000), "window_steps: 1500");
  Watching reloaded(SourceCopyAndOther(7000), "window_steps: 1500");
  for (const int step :
       {0, 1, 63, 64, 65, 128, 129, 511, 512, 1023, 1024, 1025, 2048, 3001, 5000, 5064, 7000}) {
    for (Watching* watching : {&steady, &reloaded}) {
      watching->RunTo(step);
      if (step == 3001) watching->Remove(0);
      if (step == 5000) watching->selector->AddSensor(watching->names.Add("newcomer"));
    }
    reloaded.selector =
        Must(core::Selector::Load(reloaded.settings, reloaded.names, reloaded.State()));
    ASSERT_TRUE(reloaded.State().SerializeAsString() == steady.State().SerializeAsString()) << step;
    EXPECT_EQ(reloaded.selector->MemoryBytes(), steady.selector->MemoryBytes());
    EXPECT_EQ(reloaded.selector->JointEntropyRate(), steady.selector->JointEntropyRate());
  }
  EXPECT_EQ(reloaded.runs, steady.runs);
}

TEST(Selector, RefusesDamagedState) {
  Watching watching(SourceCopyAndOther(1500));
  watching.RunTo(1500);
  using State = state::v1::Selector;
  const std::vector<std::function<void(State&)>> damages = {
      [](State& s) { s.mutable_sensors()->RemoveLast(); },
      [](State& s) { s.mutable_sensors(1)->set_slot(0); },
      [](State& s) { s.mutable_sensors(1)->set_slot(UINT32_MAX); },
      [](State& s) { s.mutable_sensors(0)->set_window(0, INFINITY); },
      [](State& s) { s.mutable_sensors(0)->add_odd_edges(1e9); },
      [](State& s) { s.mutable_sensors(0)->set_even_edges(0, NAN); },
      [](State& s) { s.mutable_sensors(0)->set_packed_steps(1500); },
      [](State& s) {
        s.mutable_sensors(0)->mutable_tries()->mutable_generations(1)->set_words(0, 5);
      },
      [](State& s) { s.mutable_blocks()->RemoveLast(); },
      [](State& s) { s.mutable_blocks(0)->mutable_words()->RemoveLast(); },
      [](State& s) { s.mutable_blocks(0)->set_words(0, UINT64_MAX); },
      [](State& s) { s.set_unheard_steps(127); },
      [](State& s) { s.mutable_joint()->mutable_generations(0)->set_count(UINT32_MAX); },
      [](State& s) {
        s.mutable_joint()->clear_generations();
        s.mutable_joint()->mutable_even_symbols()->Resize(5000, 1);
      },
      [](State& s) { s.mutable_joint()->set_finished_bits(NAN); },
      [](State& s) { s.mutable_selection()->set_group_steps(1501); },
      [](State& s) { s.mutable_selection()->add_selected()->set_sensor("stranger"); },
      [](State& s) { s.mutable_selection()->add_selected()->set_sensor("source"); }};
  for (size_t i = 0; i < damages.size(); ++i) {
    State state = watching.State();
    damages[i](state);
    EXPECT_EQ(core::Selector::Load(watching.settings, watching.names, state).status().code(),
              absl::StatusCode::kDataLoss)
        << i;
  }
}

TEST(Selector, StateWithFlippedBytesIsRefusedOrKeepsWorking) {
  const Table table = SourceCopyAndOther(3000);
  Watching watching(table, "window_steps: 128 interval_steps: 1000");
  watching.RunTo(600);
  const std::string sound = watching.State().SerializeAsString();
  core::Random random(1);
  int loaded = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string bytes = sound;
    for (int i = 0; i < 2; ++i) bytes[random.Below(std::ssize(bytes))] ^= 1 << random.Below(8);
    state::v1::Selector state;
    if (!state.ParseFromString(bytes)) continue;
    auto selector = core::Selector::Load(watching.settings, watching.names, state);
    if (!selector.ok()) continue;
    ++loaded;
    watching.selector = *std::move(selector);
    watching.step = 600;
    watching.RunTo(3000);
    EXPECT_OK(core::Selector::Load(watching.settings, watching.names, watching.State()));
  }
  EXPECT_GT(loaded, 0);
  EXPECT_LT(loaded, 300);
}

TEST(Selector, AdoptPassesOverStrangersRepeatsAndOlderResults) {
  Watching watching(SourceCopyAndOther(1100));
  watching.RunTo(600);
  const v1::Selection older = watching.Job();
  watching.RunTo(1100);
  EXPECT_FALSE(watching.selector->Adopt(older, watching.names));

  v1::Selection odd;
  for (const char* name : {"", "copy", "stranger", "copy"}) odd.add_selected()->set_sensor(name);
  odd.add_dropped()->set_sensor("copy");
  odd.set_group_steps(UINT64_MAX);
  EXPECT_TRUE(watching.selector->Adopt(odd, watching.names));
  EXPECT_THAT(watching.Selected(), ElementsAre("copy"));
  EXPECT_OK(core::Selector::Load(watching.settings, watching.names, watching.State()));
  EXPECT_TRUE(watching.selector->Adopt(watching.Job(), watching.names));
}

TEST(Selector, AResultThatCameLateIsFollowedByAnother) {
  Watching watching(SourceCopyAndOther(600));
  watching.RunTo(600);
  ASSERT_FALSE(watching.selector->Due());
  const v1::Selection late = watching.Job();
  const std::vector<double> values = {1, 1, 2};
  for (int step = 0; step < 5000; ++step) watching.selector->Observe({.values = values});
  ASSERT_TRUE(watching.selector->Adopt(late, watching.names));
  EXPECT_TRUE(watching.selector->Due());
}

TEST(Selector, OnlyARequestedRunRefusesAnUnknownName) {
  Watching watching(SourceCopyAndOther(600), "pin: ['absent', 'copy']");
  watching.RunTo(600);
  EXPECT_THAT(watching.Selected(), ElementsAre("copy", "other"));
  EXPECT_THAT(watching.selector->RequestedJob(watching.names, watching.settings),
              FailsWith(R"(unknown sensor, "absent"; the sensors are "source", "copy", "other")"));
}

TEST(Selector, PeriodicExhaustiveSearchOfAWideGroupTurnsGreedy) {
  Watching watching(NoisyFleet(17, 512, 1), "algorithm: ALGORITHM_EXHAUSTIVE");
  watching.RunTo(512);
  EXPECT_EQ(watching.selector->selection().algorithm(), v1::ALGORITHM_GREEDY);
}

TEST(Selector, JobOutlivesItsSelectorAndCanBeCancelled) {
  for (const char* algorithm : {"GREEDY", "LEAST_ENTROPY", "RANDOM", "EXHAUSTIVE"}) {
    Watching watching(SourceCopyAndOther(600),
                      absl::StrCat("max_selected: 2 algorithm: ALGORITHM_", algorithm));
    watching.RunTo(600);
    const core::SelectionJob job = watching.selector->PeriodicJob(watching.names);
    watching.selector.reset();
    EXPECT_EQ(Must(job(kNeverCancel)).group_steps(), 600);
    EXPECT_TRUE(absl::IsCancelled(job(std::atomic(true)).status()));
  }
}

TEST(Selector, NewSettingsKeepTheNewestStepsAndBringARerun) {
  Watching watching(SourceCopyAndOther(2 * kWindow));
  watching.RunTo(kWindow);
  watching.settings = Must(SelectionSettingsOf("window_steps: 1000 levels: 8"));
  watching.selector->Reconfigure(watching.settings);
  EXPECT_EQ(watching.State().sensors(0).packed_steps(), 1000 - 128);
  EXPECT_EQ(watching.State().sensors(0).window(127), watching.table[0].values[kWindow - 1]);
  watching.RunTo(kWindow + 512);
  EXPECT_EQ(watching.selector->selection().window_steps(), 1000);
  EXPECT_OK(core::Selector::Load(watching.settings, watching.names, watching.State()));
}

TEST(Selector, RateAtEveryStepIsThatOfAPlainTrie) {
  const Signal die = Signals(1, 3000).Die(3);
  Watching watching({{"die", die}}, "enabled: false edges: [0.5, 1.5]");
  // The tries start again after 64 steps, so the first whole generation ends at step 3,072.
  core::Lz78Trie trie(3, 2048);
  for (int step = 64; step < 2047; ++step) {
    trie.Push(static_cast<core::Symbol>(die[step]));
    watching.RunTo(step + 1);
    ASSERT_EQ(watching.selector->EntropyRate(0).value_or(0),
              trie.steps() < 100 ? 0 : core::Lz78BitsPerStep(trie.phrases(), trie.steps()));
  }
}

TEST(Selector, UnpackedWindowOfTheFirstFormatGivesTheSameSelection) {
  for (const int steps : {1024, 1500}) {
    Watching watching(SourceCopyAndOther(2000), "window_steps: 1000");
    watching.RunTo(steps);
    const v1::Selection expected = watching.Job();
    state::v1::Selector state = watching.State();
    state.clear_blocks();
    for (state::v1::WatchedSensor& sensor : *state.mutable_sensors()) {
      const auto end = watching.table[sensor.slot()].values.begin() + steps;
      sensor.clear_packed_steps();
      sensor.mutable_window()->Assign(end - 1000, end);
    }
    watching.selector = Must(core::Selector::Load(watching.settings, watching.names, state));
    const v1::Selection found = watching.Job();
    EXPECT_EQ(found.window_steps(), 1000);
    EXPECT_NEAR(found.entropy_bits(), expected.entropy_bits(), 1e-3);
    EXPECT_EQ(SelectedNames(found), SelectedNames(expected));
    EXPECT_OK(core::Selector::Load(watching.settings, watching.names, watching.State()));
  }
}

TEST(Selector, MemoryIsSmallAndIsWhatTheHeapShows) {
  const auto heap = [] { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); };
  for (const auto& [sensors, steps, most_kib] :
       {std::tuple(16, 1, 10), {16, 5000, 200}, {100, 5000, 1024}}) {
    Watching watching(NoisyFleet(sensors, steps, 1));
    watching.RunTo(steps);
    const size_t counted = watching.selector->MemoryBytes();
    EXPECT_LT(counted, most_kib << 10) << sensors;

    // Of many, since the allocator counts the few chunks that it keeps at hand as used.
    const state::v1::Selector state = watching.State();
    std::vector<std::unique_ptr<core::Selector>> copies(steps == 1 ? 1000 : 40);
    const double before = heap();
    for (auto& copy : copies) {
      copy = Must(core::Selector::Load(watching.settings, watching.names, state));
    }
    // A sanitizer has a heap of its own.
    if (heap() == before) continue;
    EXPECT_NEAR((heap() - before) / copies.size(), counted, 0.03 * counted) << sensors;
  }
}

TEST(Selector, WindowOfAVeryWideGroupIsHalved) {
  Watching wide(NoisyFleet(64, 600, 1), "enabled: false");
  wide.settings.mutable_limits()->set_max_memory_bytes(1 << 20);
  wide.selector->Reconfigure(wide.settings);
  wide.RunTo(600);
  EXPECT_EQ(wide.Job().window_steps(), 256);
}

}  // namespace
}  // namespace fusion::testing
