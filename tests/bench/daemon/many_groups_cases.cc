// A daemon with a thousand groups.

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/programs.h"
#include "tests/bench/daemon/sender.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kManyGroups = 1000;
// For each group, of 256 steps each. The first make a whole window.
constexpr int kFirstRequests = 16;
constexpr int kRequestsBeforeAKill = 4;
constexpr int kKills = 3;

// The directory of a stopped daemon, and the traffic that goes on where its groups are.
struct StoredGroups {
  StoredGroups() {
    Subject daemon({setting});
    Send(daemon, kFirstRequests);
    daemon.Stop();
  }

  void Send(const Subject& daemon, int requests) {
    Sender sender(daemon.address(), traffic);
    sender.Send(requests * kManyGroups);
    traffic = sender.traffic();
  }

  testing::TempDir files;
  std::string setting = "data_dir=" + files.Path("data");
  Traffic traffic{{.groups = kManyGroups}};
};

// They take long to make, so the cases share them.
StoredGroups& SharedGroups() {
  static StoredGroups groups;
  return groups;
}

}  // namespace

void MeasureRestart(Sheet& sheet) {
  StoredGroups& groups = SharedGroups();
  Subject daemon({groups.setting});
  Comparison seconds;
  Comparison cpu_seconds;
  const auto start = [&](Rounds& wall, Rounds& cpu) {
    const double before = SteadySeconds();
    daemon.Start();
    wall.values.push_back(SteadySeconds() - before);
    cpu.values.push_back(CpuSeconds(daemon.process()));
  };
  for (int kill = 0; kill < kKills; ++kill) {
    groups.Send(daemon, kRequestsBeforeAKill);
    daemon.Kill();
    start(seconds.ours, cpu_seconds.ours);
    daemon.Stop();
    start(seconds.theirs, cpu_seconds.theirs);
  }
  const std::vector<v1::Group> loaded = daemon.Connect().AllGroups().value();
  sheet.Add({.key = "restart_killed_over_clean",
             .rounds = seconds.ratios(),
             .detail = absl::StrFormat("%d groups of %d steps; %.0f MiB resident", loaded.size(),
                                       loaded.at(0).steps(), daemon.ResidentMebibytes()),
             .at_most = 3});
  const auto add = [&](const std::string& key, const Rounds& wall, const Rounds& cpu) {
    sheet.Add(
        {.key = key, .rounds = wall, .detail = absl::StrFormat("%.1f s of CPU", cpu.Median())});
  };
  add("restart_killed_seconds", seconds.ours, cpu_seconds.ours);
  add("restart_seconds", seconds.theirs, cpu_seconds.theirs);
  daemon.Stop();
}

void MeasureManyGroups(Sheet& sheet) {
  // One group can use only one core, so each daemon gets one.
  StoredGroups& groups = SharedGroups();
  const std::unique_ptr<Subject> many = Subject::OnCores(1, {groups.setting});
  const std::unique_ptr<Subject> one = Subject::OnCores(1);
  Sender ours(many->address(), groups.traffic);
  Sender theirs(one->address(), Traffic::Shape());
  // A round writes to every group, so that it has its share of the snapshots.
  const auto turn = [](Sender& sender) {
    const double before = SteadySeconds();
    sender.Send(kManyGroups);
    return kManyGroups * sender.traffic().shape().batch / (SteadySeconds() - before);
  };
  const Comparison speeds = Compare([&] { return turn(ours); }, [&] { return turn(theirs); });
  groups.traffic = ours.traffic();
  sheet.Add({.key = "many_groups",
             .rounds = speeds.ratios(),
             .detail = absl::StrFormat("%.0f / %.0f steps/s; %s", speeds.ours.Median(),
                                       speeds.theirs.Median(), many->Evidence(ours.traffic())),
             .at_least = 0.5});
}

}  // namespace fusion::bench
