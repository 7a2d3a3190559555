#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/sender.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kSizeRounds = 3;

// How much the daemon's resident memory grows for each group of `shape` that is sent `requests`.
// The first lot is not counted, since it also fills the buffers that all groups share.
Figure MebibytesPerGroup(Traffic::Shape shape, int requests) {
  Subject daemon;
  Figure figure;
  double before = 0;
  for (int lot = 0; lot <= kSizeRounds; ++lot) {
    shape.prefix = absl::StrCat("lot", lot, "-");
    Sender sender(daemon.address(), shape);
    sender.Send(int64_t{requests} * shape.groups);
    const double after = daemon.ResidentMebibytes();
    if (lot > 0) figure.rounds.values.push_back((after - before) / shape.groups);
    before = after;
    if (lot == 0 && shape.batch > 1) figure.detail = daemon.Evidence(sender.traffic());
  }
  return figure;
}

}  // namespace

void MeasureFullGroups(Sheet& sheet) {
  // Four windows fill the steps that wait for labels, the window itself and the tries.
  Figure figure = MebibytesPerGroup({.groups = 100, .labels = false}, 64);
  figure.key = "group_mib";
  figure.at_most = 4;
  sheet.Add(figure);
}

void MeasureNewGroups(Sheet& sheet) {
  Figure figure = MebibytesPerGroup({.groups = 1000, .batch = 1}, 1);
  figure.key = "new_group_mib";
  figure.detail = "after one step";
  sheet.Add(figure);
}

void MeasureRestart(Sheet& sheet) {
  constexpr int kGroups = 1000;
  Subject daemon;
  Sender(daemon.address(), {.groups = kGroups}).Send(16 * kGroups);
  const auto add_starts = [&](const std::string& key, const std::function<void()>& stop) {
    Figure figure = {.key = key};
    for (int round = 0; round < kSizeRounds; ++round) {
      stop();
      const double start = SteadySeconds();
      daemon.Start();
      figure.rounds.values.push_back(SteadySeconds() - start);
    }
    figure.detail =
        absl::StrFormat("%d groups of 4096 steps; %.0f MiB resident",
                        daemon.Connect().AllGroups()->size(), daemon.ResidentMebibytes());
    sheet.Add(figure);
  };
  add_starts("restart_killed_seconds", [&] { daemon.Kill(); });
  add_starts("restart_seconds", [&] { daemon.Stop(); });
}

}  // namespace fusion::bench
