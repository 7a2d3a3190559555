#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "client/ctl/command.h"
#include "client/ctl/csv.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/ctl/progress.h"
#include "client/ctl/writing.h"
#include "client/simulator/plan.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/settings.h"

namespace fusion::ctl {
namespace {

struct SimulateFlags {
  simulator::Plan plan;
  std::optional<int> copies;
  std::vector<std::string> faults;
  std::optional<int64_t> steps;
  int64_t label_every = 1;
  bool live = false;
  WriteFlags write;
};

void DeclareSimulate(CLI::App& command, SimulateFlags& flags) {
  const auto add = [&](const char* name, auto& value, auto low, auto high, const char* meaning) {
    command.add_option(name, value, meaning)
        ->check(CLI::Range(low, high).description(""))
        ->type_name("N");
  };
  constexpr int kMany = 1'000'000'000;
  add("--sensor-count", flags.plan.sensors, 1, 4096, "How many sensors (default: 12)");
  add("--steps", flags.steps, 0, kMany, "How many steps at once (default: 3000; 0 with --live)");
  command.add_flag("--live", flags.live, "Then go on in real time, until stopped");
  add("--noise", flags.plan.noise, 0.0, 1e6, "A typical sensor's noise (default: 0.3)");
  add("--bias", flags.plan.bias, 0.0, 1e6, "A typical sensor's bias (default: 0.3)");
  add("--dropout", flags.plan.dropout, 0.0, 1.0, "The share of readings lost (default: 0.02)");
  add("--copies", flags.copies, 0, 4095, "How many are late copies of others (default: a sixth)");
  AddList(command, "--faults", flags.faults,
          "For s1, s2 and so on: none, stuck, drift, spikes, silent, noisy or wild "
          "(default: stuck,wild,drift, for up to a quarter of the sensors)",
          /*commas=*/true)
      ->type_name("A,B");
  add("--fault-step", flags.plan.fault_step, 0, kMany, "When the faults begin (default: 1000)");
  add("--label-every", flags.label_every, 0, kMany,
      "Label every Nth step, or 0: none (default: 1)");
  command.add_option("--seed", flags.plan.seed, "Picks the fleet (default: 1)")->type_name("N");
  AddWriteFlags(command, flags.write);
}

absl::StatusOr<simulator::Fleet> PlanFleet(const SimulateFlags& flags, v1::Kind kind) {
  using simulator::Fault;
  simulator::Plan plan = flags.plan;
  plan.kind = kind;
  plan.copies = flags.copies.value_or(plan.sensors / 6);
  if (flags.faults.empty()) {
    plan.faults = {Fault::kStuck, Fault::kWild, Fault::kDrift};
    plan.faults.resize(std::min(plan.sensors / 4, 3));
  }
  for (const std::string& word : flags.faults) {
    const auto* known = std::ranges::find_if(
        simulator::kFaultWords, [&](const auto& fault) { return fault.first == word; });
    if (known == std::end(simulator::kFaultWords)) {
      return UsageError(absl::StrCat("--faults: there is no fault ", core::Quoted(word)));
    }
    plan.faults.push_back(known->second);
  }
  absl::StatusOr<simulator::Fleet> fleet = simulator::MakeFleet(plan);
  return fleet.ok() ? std::move(fleet) : UsageError(fleet.status().message());
}

int64_t StepsAtOnce(const SimulateFlags& flags) {
  return flags.steps.value_or(flags.live ? 0 : 3000);
}

// Leaves out the faults that would begin after the last step. The fleet has made `earlier` steps.
void TellPlanted(const SimulateFlags& flags, const simulator::Fleet& fleet, int64_t earlier) {
  const int64_t end = flags.live ? INT64_MAX : earlier + StepsAtOnce(flags);
  constexpr size_t kShown = 10;
  std::vector<std::string> planted;
  for (const simulator::SensorSpec& sensor : fleet.sensors()) {
    for (const auto& [word, fault] : simulator::kFaultWords) {
      if (fault != sensor.fault || fault == simulator::Fault::kNone || sensor.fault_step >= end) {
        continue;
      }
      planted.push_back(absl::StrCat(sensor.name, " ", word, " from step ", sensor.fault_step));
    }
    if (!sensor.copy_of) continue;
    planted.push_back(absl::StrCat(sensor.name, " repeats ", fleet.sensors()[*sensor.copy_of].name,
                                   " at lag ", sensor.lag));
  }
  if (planted.size() > kShown) planted.erase(planted.begin() + kShown, planted.end() - 1);
  if (planted.size() > kShown) planted.back() = "and more";
  if (!planted.empty()) Tell("Planted: " + absl::StrJoin(planted, ", "));
}

// Where the steps go. `pause` is called before each wait in real time.
struct StepSink {
  std::function<absl::Status(const table::Row&)> add;
  std::function<absl::Status()> pause;
};

// Makes the steps that come at once, so that they end now, and then the live ones. None is at or
// before `after`.
absl::Status Emit(const SimulateFlags& flags, core::Nanos step, core::Nanos after,
                  simulator::Fleet& fleet, const StepSink& sink) {
  const int64_t steps = StepsAtOnce(flags);
  const bool timeless = !flags.live && !flags.write.remote();
  const int64_t now = absl::GetCurrentTimeNanos() / step;
  const int64_t origin = table::kUndatedOrigin / step;
  if (steps > now - origin) return UsageError("so many --steps would begin before the year 2000");
  // A file that names no clock comes out the same on every run.
  const int64_t first = timeless ? origin : std::max(now - steps + 1, after / step + 1);
  Progress progress(/*prints_data=*/!flags.write.remote());
  for (int64_t made = 0; made < steps || flags.live; ++made) {
    const core::Nanos time = (first + made) * step;
    if (made >= steps) {
      FUSION_RETURN_IF_ERROR(sink.pause());
      absl::SleepFor(absl::FromUnixNanos(time) - absl::Now());
    } else if (!flags.live) {
      progress.Show(static_cast<double>(made) / static_cast<double>(steps));
    }
    const simulator::Fleet::Sample sample = fleet.Next();
    const bool labelled = flags.label_every > 0 && made % flags.label_every == 0;
    FUSION_RETURN_IF_ERROR(
        sink.add({time, sample.values, labelled ? sample.truth : core::kMissing}));
  }
  return absl::OkStatus();
}

absl::Status SimulateToCsv(const SimulateFlags& flags, const v1::GroupSettings& given) {
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings settings,
                          FromFlags(core::ResolveSettings(given)));
  FUSION_ASSIGN_OR_RETURN(simulator::Fleet fleet, PlanFleet(flags, settings.kind()));
  TellPlanted(flags, fleet, 0);
  const bool labelled = flags.label_every > 0;
  FUSION_RETURN_IF_ERROR(Print(
      absl::StrCat("time,", absl::StrJoin(fleet.Names(), ","), labelled ? ",label\n" : "\n")));
  const auto add = [&](const table::Row& row) {
    std::string line = core::FormatTime(row.time);
    for (const double value : row.values) AppendNumber(value, &line);
    if (labelled) AppendNumber(row.label, &line);
    return Print(line + "\n");
  };
  return Emit(flags, core::ToNanos(settings.step()), 0, fleet, {add, FlushOutput});
}

absl::Status SimulateToDaemon(const SimulateFlags& flags, const v1::GroupSettings& given) {
  FUSION_RETURN_IF_ERROR(PlanFleet(flags, given.kind()).status());  // Before a group is made.
  FUSION_ASSIGN_OR_RETURN(const auto destination, OpenRemote(flags.write, given));
  const v1::Group& start = destination->start();
  FUSION_ASSIGN_OR_RETURN(simulator::Fleet fleet, PlanFleet(flags, start.settings().kind()));
  TellPlanted(flags, fleet, static_cast<int64_t>(start.steps()));
  for (uint64_t made = 0; made < start.steps(); ++made) fleet.Next();  // The same fleet goes on.

  replay::FrameFeed feed(fleet.Names(), flags.write.feed, destination.get());
  const auto add = [&](const table::Row& row) { return feed.Add(row); };
  const auto pause = [&] {
    FUSION_RETURN_IF_ERROR(feed.Send());
    FUSION_RETURN_IF_ERROR(destination->Drain());
    const bool refused = !destination->refusals().examples.empty();
    return refused ? CheckRefusals(destination->refusals()) : absl::OkStatus();
  };
  FUSION_RETURN_IF_ERROR(Emit(flags, core::ToNanos(start.settings().step()),
                              start.decision().time_ns(), fleet, {add, pause}));
  FUSION_RETURN_IF_ERROR(feed.Finish());
  FUSION_RETURN_IF_ERROR(destination->Drain());
  return CheckRefusals(destination->refusals());
}

absl::Status RunSimulate(const SimulateFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings given, ReadSettings(flags.write.assignments));
  // As the first process of a container, it would otherwise ignore the signal.
  if (flags.live) std::signal(SIGTERM, [](int) { std::_Exit(0); });
  return flags.write.remote() ? SimulateToDaemon(flags, given) : SimulateToCsv(flags, given);
}

}  // namespace

void AddSimulateCommand(Commands& commands) {
  commands.Add({"simulate",
                "Make up a fleet with noise, bias, copies and faults, as CSV or in a daemon",
                {"fusionctl simulate --sensor-count 8 --faults stuck,spikes > fleet.csv",
                 "fusionctl simulate --group demo --steps 3000 --live --label-delay 30"}},
               DeclareSimulate, RunSimulate);
}

}  // namespace fusion::ctl
