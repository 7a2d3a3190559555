// Measures the daemon beside its peers, prints a table, and writes bench.json into the build's
// folder. Arguments name the cases to run; with none, all do.

#include <algorithm>
#include <exception>
#include <fstream>
#include <iostream>
#include <set>
#include <string>

#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/empty_service.h"

namespace fusion::bench {
namespace {

constexpr std::pair<const char*, void (*)(Sheet&)> kCases[] = {
    {"scrapes", MeasureScrapes},
    {"late_labels", MeasureLateLabels},
    {"replay", MeasureReplay},
    {"wide_replay", MeasureWideReplay},
    {"waiting", MeasureWaitingGroups},
    {"restart", MeasureRestart},
    {"new_group_mib", MeasureNewGroups},
    {"kernel", MeasureKernels},
    {"trie", MeasureTrie},
    {"paper_throughput", MeasurePaper},
    {"adaptive_throughput", MeasureAdaptive},
    {"latency_p99", MeasureLatency},
    {"many_groups", MeasureManyGroups},
    {"wide_group", MeasureWideGroup},
    {"group_mib", MeasureFullGroups},
    {"synced", MeasureSynced},
    {"single_readings", MeasureSingleReadings},
    {"remote_write", MeasureRemoteWrite},
    {"mqtt", MeasureMqtt},
    {"one_core", MeasureOneCore}};

int RunCases(const std::set<std::string>& wanted) {
  const auto is_wanted = [&](const auto& entry) { return wanted.contains(entry.first); };
  if (std::ranges::count_if(kCases, is_wanted) != std::ssize(wanted)) {
    std::cerr << "Unknown case. The cases are:";
    for (const auto& [name, measure] : kCases) std::cerr << ' ' << name;
    std::cerr << '\n';
    return 2;
  }
  Sheet sheet;
  for (const auto& entry : kCases) {
    if (!wanted.empty() && !is_wanted(entry)) continue;
    entry.second(sheet);
    // So that a case that fails loses no earlier figure.
    std::ofstream(testing::BuildPath("bench.json")) << sheet.Json();
  }
  return 0;
}

}  // namespace
}  // namespace fusion::bench

int main(int argc, char** argv) try {
  const std::set<std::string> arguments(argv + 1, argv + argc);
  if (!arguments.contains(fusion::bench::EmptyService::kFlag)) {
    return fusion::bench::RunCases(arguments);
  }
  fusion::bench::EmptyService::Serve();
  return 0;
} catch (const std::exception& error) {
  std::cerr << "The benchmark failed: " << error.what() << '\n';
  return 1;
}
