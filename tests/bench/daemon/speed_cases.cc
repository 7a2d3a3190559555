#include <sched.h>

#include <atomic>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/empty_service.h"
#include "tests/bench/daemon/remote_writer.h"
#include "tests/bench/daemon/sender.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

// Steps a second of `ours`, which sends to `daemon`, over those of `theirs`.
template <typename Ours>
void AddThroughput(Sheet& sheet, Figure figure, const Subject& daemon, Ours& ours, Sender& theirs) {
  const Comparison speeds =
      Compare([&] { return ours.StepsPerSecond(); }, [&] { return theirs.StepsPerSecond(); },
              [&] { return daemon.HasSelected(ours.traffic()); });
  figure.rounds = speeds.ratios;
  figure.detail = absl::StrFormat("%.0f / %.0f steps/s; %s", speeds.ours.Median(),
                                  speeds.theirs.Median(), daemon.Evidence(ours.traffic()));
  sheet.Add(std::move(figure));
}

void AddBesideEmpty(Sheet& sheet, Figure figure, const Subject& daemon,
                    const Traffic::Shape& shape = {}) {
  const EmptyService empty;
  Sender ours(daemon.address(), shape);
  Sender theirs(empty.address(), shape);
  AddThroughput(sheet, std::move(figure), daemon, ours, theirs);
}

// Beside one group of a daemon of its own at the defaults.
void AddBesidePlain(Sheet& sheet, Figure figure, const Subject& daemon, auto& ours) {
  const Subject plain;
  Sender theirs(plain.address(), {});
  AddThroughput(sheet, std::move(figure), daemon, ours, theirs);
}

// Keeps a selection running in `group`, without a pause, while `measure` does.
double WhileSelecting(const client::Client& client, const std::string& group, int& finished,
                      const std::function<double()>& measure) {
  const auto select = [&](const std::stop_token& stop) {
    v1::RunSelectionRequest request;
    request.set_group(group);
    while (!stop.stop_requested() && client.RunSelection(request).ok()) {
      std::atomic_ref(finished).fetch_add(1);
    }
  };
  // The second caller's run waits in the daemon for the first's to end.
  const std::jthread first(select);
  const std::jthread second(select);
  return measure();
}

// Children take over the cores of the thread that starts them.
std::unique_ptr<Subject> StartOnCores(int cores) {
  cpu_set_t all;
  sched_getaffinity(0, sizeof(all), &all);
  cpu_set_t some = all;
  for (int core = 0; CPU_COUNT(&some) > cores; ++core) CPU_CLR(core, &some);
  sched_setaffinity(0, sizeof(some), &some);
  auto daemon = std::make_unique<Subject>(std::vector{absl::StrCat("threads=", cores)});
  sched_setaffinity(0, sizeof(all), &all);
  return daemon;
}

}  // namespace

void MeasurePaper(Sheet& sheet) {
  // 16 sensors, 120 means of pairs and 120 maxima make 256 experts. Selection does all of its work,
  // but with no least gain and no least share it keeps every sensor, so that their number holds.
  const Subject daemon(
      {"defaults.preset=paper", "defaults.fusion.families=[sensor, subset_mean, subset_maximum]",
       "defaults.selection.min_gain_bits=0", "defaults.selection.min_share_left=0"});
  AddBesideEmpty(sheet, {.key = "paper_throughput", .at_least = 0.25}, daemon);
}

void MeasureAdaptive(Sheet& sheet) {
  AddBesideEmpty(sheet, {.key = "adaptive_throughput", .at_least = 0.10}, Subject());
}

void MeasureLatency(Sheet& sheet) {
  const Subject daemon;
  const EmptyService empty;
  Sender other(daemon.address(), {.prefix = "other", .sensors = 100});
  other.Send(16);
  Sender ours(daemon.address(), {.batch = 1});
  Sender theirs(empty.address(), {.batch = 1});
  const client::Client client = daemon.Connect();
  int finished = 0;
  const Comparison trips = Compare(
      [&] {
        return WhileSelecting(client, "other0", finished, [&] { return ours.RoundTripP99(); });
      },
      [&] { return theirs.RoundTripP99(); }, [&] { return daemon.HasSelected(ours.traffic()); });
  sheet.Add({.key = "latency_p99",
             .rounds = trips.ratios,
             .detail = absl::StrFormat("%.0f / %.0f us; %s, and %d in the other group",
                                       trips.ours.Median(), trips.theirs.Median(),
                                       daemon.Evidence(ours.traffic()), finished),
             .at_most = 3});
}

void MeasureManyGroups(Sheet& sheet) {
  constexpr int kGroups = 1000;
  const Subject daemon;
  Sender ours(daemon.address(), {.groups = kGroups});
  ours.Send(16 * kGroups);  // A whole window each.
  AddBesidePlain(sheet, {.key = "many_groups", .at_least = 0.5}, daemon, ours);
}

void MeasureWideGroup(Sheet& sheet) {
  // With the default share, five selections among 1,000 sensors would take minutes.
  const Subject wide_daemon({"selection_cpu_share=1"});
  const Subject narrow_daemon({"selection_cpu_share=1"});
  Sender wide(wide_daemon.address(), {.sensors = 1000});
  Sender narrow(narrow_daemon.address(), {.sensors = 100});
  const auto nanos_per_reading = [](Sender& sender) {
    return 1e9 / sender.StepsPerSecond() / sender.traffic().shape().sensors;
  };
  const Comparison times =
      Compare([&] { return nanos_per_reading(wide); }, [&] { return nanos_per_reading(narrow); },
              [&] { return wide_daemon.HasSelected(wide.traffic()); });
  sheet.Add({.key = "wide_group",
             .rounds = times.ratios,
             .detail = absl::StrFormat("%.0f / %.0f ns a reading; %s", times.ours.Median(),
                                       times.theirs.Median(), wide_daemon.Evidence(wide.traffic())),
             .at_most = 2});
}

void MeasureSynced(Sheet& sheet) {
  const Subject daemon({"durability=synced"});
  Sender ours(daemon.address(), {});
  AddBesidePlain(sheet, {.key = "synced"}, daemon, ours);
}

void MeasureSingleReadings(Sheet& sheet) {
  AddBesideEmpty(sheet, {.key = "single_readings"}, Subject(), {.batch = 0});
}

void MeasureRemoteWrite(Sheet& sheet) {
  const Subject daemon;
  RemoteWriter ours(daemon.http_address());
  AddBesidePlain(sheet, {.key = "remote_write"}, daemon, ours);
}

void MeasureOneCore(Sheet& sheet) {
  const std::unique_ptr<Subject> one = StartOnCores(1);
  const std::unique_ptr<Subject> two = StartOnCores(2);
  Sender ours(one->address(), {.groups = 8});
  Sender theirs(two->address(), {.groups = 8});
  AddThroughput(sheet, {.key = "one_core"}, *one, ours, theirs);
}

}  // namespace fusion::bench
