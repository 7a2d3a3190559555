// Prints what the live tries and selection cost, in processor time. With --quick it leaves out the
// tables of 1,000 sensors, and the many groups that take turns.

#include <algorithm>
#include <ctime>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/model/random.h"
#include "core/selection/select_sensors.h"
#include "core/selection/selection_settings.h"
#include "core/selection/selector.h"
#include "tests/bench/selection/trie/trie_speed.h"

namespace fusion::bench {
namespace {

const std::atomic<bool> kNeverCancel = false;

double MedianOf(int rounds, const std::function<double()>& measure) {
  std::vector<double> figures(rounds);
  std::generate(figures.begin(), figures.end(), measure);
  std::sort(figures.begin(), figures.end());
  return figures[rounds / 2];
}

double MedianSeconds(int rounds, const std::function<void()>& work) {
  return MedianOf(rounds, [&] {
    const std::clock_t start = std::clock();
    work();
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  });
}

v1::GroupSettings DefaultSettings(v1::Preset preset) {
  v1::GroupSettings settings;
  settings.set_preset(preset);
  settings.mutable_limits()->set_max_memory_bytes(256 << 20);
  core::ResolveSelectionSettings(&settings).IgnoreError();
  return settings;
}

// Noisy sensors that watch one slow signal.
void MeasureGroup(int sensors, v1::Preset preset, bool select) {
  constexpr int kSteps = 4096;
  core::Selector selector(DefaultSettings(preset));
  core::SensorNames names;
  for (int i = 0; i < sensors; ++i) selector.AddSensor(names.Add(absl::StrCat("s", i)));
  core::Random random(1);
  std::vector<double> values;
  double signal = 0;
  for (int step = 0; step < kSteps; ++step) {
    signal = 0.99 * signal + 0.14 * random.Normal();
    for (int i = 0; i < sensors; ++i) values.push_back(signal + 0.4 * random.Normal());
  }
  const auto observe = [&] {
    for (int step = 0; step < kSteps; ++step) {
      selector.Observe({.values = std::span(values).subspan(step * sensors, sensors)});
    }
  };
  observe();

  absl::PrintF("%d sensors, %s:", sensors, v1::Preset_Name(preset));
  if (select) {
    core::SelectionJob job;
    const double making = MedianSeconds(15, [&] { job = selector.PeriodicJob(names); });
    const double running = MedianSeconds(15, [&] { selector.Adopt(*job(kNeverCancel), names); });
    absl::PrintF(" making a job %.0f us, running it %.1f ms,", making * 1e6, running * 1e3);
  }
  absl::PrintF(" a step %.2f us, %d KiB\n", MedianSeconds(9, observe) / kSteps * 1e6,
               selector.MemoryBytes() >> 10);
}

// So many groups of 16 take turns that no step finds its group in a cache.
void MeasureColdSteps() {
  constexpr int kGroups = 2000;
  constexpr int kSensors = 16;
  constexpr int kSteps = 3072;
  std::vector<std::unique_ptr<core::Selector>> groups(kGroups);
  core::SensorNames names;
  v1::Selection all;
  for (int i = 0; i < kSensors; ++i) {
    all.add_selected()->set_sensor(names.Name(names.Add(absl::StrCat("s", i))));
  }
  for (auto& group : groups) {
    group = std::make_unique<core::Selector>(DefaultSettings(v1::PRESET_ADAPTIVE));
    for (int i = 0; i < kSensors; ++i) group->AddSensor(i);
    group->Adopt(all, names);
  }
  core::Random random(1);
  std::vector<double> values((kSteps + kGroups) * kSensors);
  for (double& value : values) value = 20 + random.Normal();
  const double seconds = MedianSeconds(1, [&] {
    for (int step = 0; step < kSteps; ++step) {
      for (int i = 0; i < kGroups; ++i) {
        groups[i]->Observe({.values = std::span(values).subspan((step + i) * kSensors, kSensors)});
      }
    }
  });
  absl::PrintF("%d groups of %d sensors in turn: a step %.2f us\n", kGroups, kSensors,
               seconds / kSteps / kGroups * 1e6);
}

// `rank` independent sources, and copies of them with delays of up to 12 steps.
void MeasureTable(int sensors, int rank, int levels) {
  constexpr int kSteps = 10'000;
  core::SelectionInput input = {.settings = DefaultSettings(v1::PRESET_ADAPTIVE).selection()};
  input.settings.set_window_steps(kSteps);
  core::Random random(1);
  for (int i = 0; i < sensors; ++i) {
    std::vector<double> values(kSteps);
    if (i < rank) {
      for (double& value : values) value = random.Below(levels);
    } else {
      const std::vector<double>& source = input.sensors[i % rank].values;
      std::rotate_copy(source.begin(), source.end() - random.Below(13), source.end(),
                       values.begin());
    }
    input.sensors.push_back({absl::StrCat("s", i), std::move(values)});
  }
  int found = 0;
  const double seconds =
      MedianSeconds(1, [&] { found = core::SelectSensors(input, kNeverCancel)->selected_size(); });
  absl::PrintF("%d sensors of rank %d with %d levels, %d steps: %d selected in %.3f s\n", sensors,
               rank, levels, kSteps, found, seconds);
}

void MeasureAll(bool quick) {
  absl::PrintF("The live trie is %.1f times as fast as one in std::unordered_map\n",
               MedianOf(9, [] { return MeasureTrieSpeed().ratio(); }));
  MeasureGroup(16, v1::PRESET_ADAPTIVE, /*select=*/true);
  MeasureGroup(16, v1::PRESET_PAPER, /*select=*/true);
  MeasureGroup(100, v1::PRESET_ADAPTIVE, /*select=*/true);
  MeasureGroup(1000, v1::PRESET_ADAPTIVE, /*select=*/false);
  if (!quick) MeasureColdSteps();
  for (const int levels : {2, 4}) {
    MeasureTable(100, 25, levels);
    if (quick) continue;
    MeasureTable(1000, 100, levels);
    MeasureTable(1000, 1000, levels);
  }
}

}  // namespace
}  // namespace fusion::bench

int main(int argc, char** argv) {
  fusion::bench::MeasureAll(argc > 1 && std::string_view(argv[1]) == "--quick");
}
