#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/empty_service.h"
#include "tests/bench/daemon/remote_writer.h"
#include "tests/bench/daemon/sender.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

// Steps a second of `ours`, which sends to `daemon`, over those of `theirs`. The first of them is
// also a figure of its own, if it is given a `speed_key`.
template <typename Ours>
void AddThroughput(Sheet& sheet, Figure figure, const Subject& daemon, Ours& ours, Sender& theirs,
                   const std::string& speed_key = "") {
  const Comparison speeds =
      Compare([&] { return ours.StepsPerSecond(); }, [&] { return theirs.StepsPerSecond(); },
              [&] { return daemon.HasSelected(ours.traffic()); });
  figure.rounds = speeds.ratios();
  figure.detail = absl::StrFormat("%.0f / %.0f steps/s; %s", speeds.ours.Median(),
                                  speeds.theirs.Median(), daemon.Evidence(ours.traffic()));
  sheet.Add(std::move(figure));
  if (!speed_key.empty()) sheet.Add({.key = speed_key, .rounds = speeds.ours});
}

void AddBesideEmpty(Sheet& sheet, Figure figure, const Subject& daemon,
                    const std::string& speed_key, const Traffic::Shape& shape = {}) {
  const EmptyService empty;
  Sender ours(daemon.address(), shape);
  Sender theirs(empty.address(), shape);
  AddThroughput(sheet, std::move(figure), daemon, ours, theirs, speed_key);
}

// Beside one group of a daemon of its own at the defaults.
void AddBesidePlain(Sheet& sheet, Figure figure, const Subject& daemon, auto& ours) {
  const Subject plain;
  Sender theirs(plain.address(), Traffic::Shape());
  AddThroughput(sheet, std::move(figure), daemon, ours, theirs);
}

}  // namespace

void MeasurePaper(Sheet& sheet) {
  // 16 sensors, 120 means of pairs and 120 maxima make 256 experts. Selection does all of its work,
  // but with no least gain and no least share it keeps every sensor, so that their number holds.
  const Subject daemon(
      {"defaults.preset=paper", "defaults.fusion.families=[sensor, subset_mean, subset_maximum]",
       "defaults.selection.min_gain_bits=0", "defaults.selection.min_share_left=0"});
  AddBesideEmpty(sheet, {.key = "paper_throughput"}, daemon, "paper_steps_per_second");
}

void MeasureAdaptive(Sheet& sheet) {
  AddBesideEmpty(sheet, {.key = "adaptive_throughput"}, Subject(), "adaptive_steps_per_second");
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
             .rounds = times.ratios(),
             .detail = absl::StrFormat("%.0f / %.0f ns a reading; %s", times.ours.Median(),
                                       times.theirs.Median(), wide_daemon.Evidence(wide.traffic())),
             .at_most = 2});
}

void MeasureSynced(Sheet& sheet) {
  const Subject daemon({"durability=synced"});
  Sender ours(daemon.address(), Traffic::Shape());
  AddBesidePlain(sheet, {.key = "synced"}, daemon, ours);
}

void MeasureSingleReadings(Sheet& sheet) {
  AddBesideEmpty(sheet, {.key = "single_readings"}, Subject(), "single_steps_per_second",
                 {.batch = 0});
}

void MeasureRemoteWrite(Sheet& sheet) {
  const Subject daemon;
  RemoteWriter ours(daemon.http_address());
  AddBesidePlain(sheet, {.key = "remote_write"}, daemon, ours);
}

void MeasureOneCore(Sheet& sheet) {
  const std::unique_ptr<Subject> one = Subject::OnCores(1);
  const std::unique_ptr<Subject> two = Subject::OnCores(2);
  Sender ours(one->address(), {.groups = 8});
  Sender theirs(two->address(), {.groups = 8});
  AddThroughput(sheet, {.key = "one_core"}, *one, ours, theirs);
}

}  // namespace fusion::bench
