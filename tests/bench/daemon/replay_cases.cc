// The CPU time that replaying a simulated table takes, in fusionctl or in a daemon.

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/programs.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kLongTableSteps = 200'000;
// Enough for a window, and so for a selection.
constexpr int kWideTableSteps = 5000;
constexpr int kLabelDelay = 5000;
constexpr int kDefaultPendingSteps = 2048;

std::string FusionctlPath() { return testing::BuildPath("bin/fusionctl"); }

// CSV with a time, the sensors and a label.
std::string SimulatedTable(int sensors, int steps) {
  return RunTimed({FusionctlPath(), "simulate", absl::StrCat("--sensor-count=", sensors),
                   absl::StrCat("--steps=", steps)})
      .out;
}

// The CPU seconds of a command that must print a line for each of `steps`.
double SecondsToAnswer(const std::vector<std::string>& command, int steps) {
  const TimedRun run = RunTimed(command);
  if (std::ranges::count(run.out, '\n') < steps) {
    throw std::runtime_error(command[0] + " did not answer every row");
  }
  return run.cpu_seconds;
}

// Empty if there is none.
std::vector<std::string> VowpalWabbitCommand() {
  if (const char* python = std::getenv("VW"); python != nullptr && *python != '\0') {
    return {python, "-m", "vowpalwabbit"};
  }
  if (IsOnPath("vw")) return {"vw"};
  return {};
}

// A line for each row: the label, a bar, and each reading after the number of its column.
std::string AsVowpalWabbitText(const std::string& table) {
  std::string text;
  std::istringstream rows(table.substr(table.find('\n') + 1));
  for (std::string row; std::getline(rows, row);) {
    const std::vector<absl::string_view> cells = absl::StrSplit(row, ',');
    absl::StrAppend(&text, cells.back(), " |");
    for (size_t column = 1; column + 1 < cells.size(); ++column) {
      if (!cells[column].empty()) absl::StrAppend(&text, " ", column, ":", cells[column]);
    }
    text += '\n';
  }
  return text;
}

}  // namespace

void MeasureLateLabels(Sheet& sheet) {
  const testing::TempDir files;
  const std::string table = files.Write("long.csv", SimulatedTable(16, kLongTableSteps));
  const auto micros_per_step = [&](int delay, int pending_steps) {
    Subject daemon({"durability=synced"});
    const double before = CpuSeconds(daemon.process());
    SecondsToAnswer({FusionctlPath(), "replay", table, "--server=" + daemon.address(), "--group=g",
                     absl::StrCat("--label-delay=", delay),
                     absl::StrCat("--set=labels.pending_steps=", pending_steps)},
                    kLongTableSteps);
    return (CpuSeconds(daemon.process()) - before) * 1e6 / kLongTableSteps;
  };
  const auto over_prompt_labels = [&](int pending_steps) {
    return CompareAfresh([&] { return micros_per_step(kLabelDelay, pending_steps); },
                         [&] { return micros_per_step(0, kDefaultPendingSteps); });
  };
  // As many as replay itself would ask for.
  const Comparison times = over_prompt_labels(kLabelDelay + 48);
  sheet.Add({.key = "late_labels_cpu",
             .rounds = times.ratios(),
             .detail = absl::StrFormat("%.1f us a step with late labels", times.ours.Median()),
             .at_most = 1.25});
  sheet.Add({.key = "labelled_step_us", .rounds = times.theirs});
  sheet.Add({.key = "late_labels_from_history_cpu",
             .rounds = over_prompt_labels(kDefaultPendingSteps).ratios()});
}

void MeasureReplay(Sheet& sheet) {
  constexpr char kKey[] = "replay_cpu_over_vw";
  const std::vector<std::string> wabbit = VowpalWabbitCommand();
  if (wabbit.empty()) {
    return sheet.Skip(kKey, "vw is not on PATH, and VW names no Python with vowpalwabbit");
  }
  const testing::TempDir files;
  const std::string csv = SimulatedTable(16, kLongTableSteps);
  const std::string table = files.Write("long.csv", csv);
  const std::string text = files.Write("long.vw", AsVowpalWabbitText(csv));
  const auto learn = [&](const std::string& data, int steps) {
    std::vector<std::string> command = wabbit;
    command.insert(command.end(), {"--quiet", "--predictions", "/dev/stdout", "--data", data});
    return SecondsToAnswer(command, steps);
  };
  constexpr double kMicrosPerRow = 1e6 / kLongTableSteps;
  const Comparison times = CompareAfresh(
      [&] {
        return SecondsToAnswer({FusionctlPath(), "replay", table}, kLongTableSteps) * kMicrosPerRow;
      },
      // Starting Python is none of its work.
      [&] { return (learn(text, kLongTableSteps) - learn("/dev/null", 0)) * kMicrosPerRow; });
  sheet.Add({.key = kKey,
             .rounds = times.ratios(),
             .detail = absl::StrFormat("%.1f / %.1f us a row", times.ours.Median(),
                                       times.theirs.Median()),
             .at_most = 2});
}

void MeasureWideReplay(Sheet& sheet) {
  const testing::TempDir files;
  const auto nanos_per_reading = [&](int sensors) {
    const std::string table =
        files.Write(absl::StrCat(sensors, ".csv"), SimulatedTable(sensors, kWideTableSteps));
    return [table, sensors] {
      return SecondsToAnswer({FusionctlPath(), "replay", table}, kWideTableSteps) * 1e9 /
             (kWideTableSteps * sensors);
    };
  };
  const Comparison times = CompareAfresh(nanos_per_reading(1600), nanos_per_reading(160));
  sheet.Add({.key = "wide_replay_cpu",
             .rounds = times.ratios(),
             .detail = absl::StrFormat("%.0f / %.0f ns a reading", times.ours.Median(),
                                       times.theirs.Median()),
             .at_most = 1.5});
}

}  // namespace fusion::bench
