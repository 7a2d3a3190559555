// Measures a cluster's log beside the embedded one, and a daemon's cost by its share of the
// partitions. It starts its own NATS servers and daemons on loopback, and stops by itself.

#include <algorithm>
#include <deque>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "client/api/writer.h"
#include "client/simulator/plan.h"
#include "core/model/time.h"
#include "server/cluster/archive.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"

namespace fusion::bench {
namespace {

using testing::Daemon;
using testing::Must;
using testing::NatsServers;

constexpr int kPartitions = 16;
constexpr core::Nanos kFirstStep = 1'700'000'000 * core::kSecond;

void Check(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

// Selection is left out: it runs within a budget of time, whatever the load.
double CpuSeconds(testing::Process& process) {
  double nanoseconds = 0;
  for (const auto& task :
       std::filesystem::directory_iterator(absl::StrCat("/proc/", process.pid(), "/task"))) {
    std::string name;
    double used = 0;
    std::ifstream(task.path() / "comm") >> name;
    std::ifstream(task.path() / "schedstat") >> used;
    if (name != "fusion-select") nanoseconds += used;
  }
  return nanoseconds / 1e9;
}

double CpuSeconds(NatsServers* nats) {
  double seconds = 0;
  for (int server = 0; nats != nullptr && server < nats->size(); ++server) {
    seconds += CpuSeconds(nats->process(server));
  }
  return seconds;
}

double ResidentMebibytes(testing::Process& process) {
  double kibibytes = 0;
  std::ifstream status(absl::StrCat("/proc/", process.pid(), "/status"));
  for (std::string word; status >> word && word != "VmRSS:";) {
  }
  status >> kibibytes;
  return kibibytes / 1024;
}

// Simulated groups, the same number in each partition.
class Fleets {
 public:
  Fleets(const std::string& prefix, int per_partition, int sensors) {
    std::vector<int> counts(kPartitions);
    for (uint64_t number = 0; std::ssize(groups_) < per_partition * kPartitions; ++number) {
      const std::string name = absl::StrCat(prefix, number);
      if (counts[server::PartitionOf(name, kPartitions)]++ >= per_partition) continue;
      groups_.push_back({name, Must(simulator::MakeFleet({.sensors = sensors, .seed = number}))});
    }
  }

  // Unlabelled frames for the next group in turn.
  v1::IngestRequest Next(int frames) {
    Group& group = groups_[turn_++ % groups_.size()];
    v1::IngestRequest request;
    request.set_group(group.name);
    *request.mutable_frames() =
        group.fleet.NextFrames(frames, kFirstStep + group.steps * core::kSecond, core::kSecond);
    request.mutable_frames()->clear_labels();
    group.steps += frames;
    return request;
  }

  void Stream(const client::Client& client, int requests, int frames) {
    client::Writer writer(client, nullptr, {.max_requests = 256});
    for (int request = 0; request < requests; ++request) Check(writer.Write(Next(frames)));
    Check(writer.Flush());
  }

  int size() const { return groups_.size(); }

 private:
  struct Group {
    std::string name;
    simulator::Fleet fleet;
    int64_t steps = 0;
  };

  std::vector<Group> groups_;
  size_t turn_ = 0;
};

// The median and the 99th percentile, in milliseconds.
std::string Latency(const std::function<void()>& call) {
  std::vector<double> times;
  for (int round = 0; round < 1000; ++round) {
    const absl::Time start = absl::Now();
    call();
    times.push_back(absl::ToDoubleMilliseconds(absl::Now() - start));
  }
  std::ranges::sort(times);
  return absl::StrFormat("%.2f / %.2f", times[times.size() / 2], times[times.size() * 99 / 100]);
}

// Steps a second, and the microseconds of CPU that each costs the daemons and NATS.
std::string Throughput(std::deque<Daemon>& daemons, NatsServers* nats, Fleets& fleets, int requests,
                       int frames) {
  const auto daemons_cpu = [&] {
    double seconds = 0;
    for (Daemon& daemon : daemons) seconds += CpuSeconds(daemon.process());
    return seconds;
  };
  const double daemons_before = daemons_cpu();
  const double nats_before = CpuSeconds(nats);
  const absl::Time start = absl::Now();
  fleets.Stream(daemons.back().Connect(), requests, frames);
  const double steps = static_cast<double>(requests) * frames;
  return absl::StrFormat("%.0f (%.1f + %.1f)", steps / absl::ToDoubleSeconds(absl::Now() - start),
                         (daemons_cpu() - daemons_before) / steps * 1e6,
                         (CpuSeconds(nats) - nats_before) / steps * 1e6);
}

// The client calls the last of the daemons.
void MeasureLog(const std::string& name, const std::vector<std::vector<std::string>>& flags,
                NatsServers* nats) {
  std::deque<Daemon> daemons(flags.begin(), flags.end());
  const client::Client client = daemons.back().Connect();
  Fleets fleets("g", 1, 12);
  fleets.Stream(client, 10 * fleets.size(), 100);
  const std::string write = Latency([&] { Must(client.Ingest(fleets.Next(1))); });
  const std::string read = Latency([&] { Must(client.GetDecision("g0")); });
  const std::string single = Throughput(daemons, nats, fleets, 30'000, 1);
  const std::string batched = Throughput(daemons, nats, fleets, 2000, 100);
  std::cout << absl::StrFormat("%-22s %-14s %-14s %-24s %s", name, write, read, single, batched)
            << std::endl;
}

std::string FollowFirst(int count) {
  std::string setting = "cluster.follow=0";
  for (int partition = 1; partition < count; ++partition) absl::StrAppend(&setting, ",", partition);
  return setting;
}

void CompareLogs() {
  std::cout << "16 groups of 12 sensors. Latency in ms: median / 99th percentile.\n"
            << "Streams: steps a second (CPU in us per step: daemons + NATS).\n"
            << absl::StrFormat("%-22s %-14s %-14s %-24s %s\n", "log", "write", "read",
                               "1 frame a request", "100 frames a request");
  MeasureLog("embedded, synced", {{}}, nullptr);
  MeasureLog("embedded, written", {{"--set=durability=written"}}, nullptr);
  {
    NatsServers nats(3);
    MeasureLog("JetStream", {nats.Flags()}, &nats);
  }
  NatsServers nats(3);
  MeasureLog("JetStream, passed on", {nats.Flags(), nats.Flags({FollowFirst(1)})}, &nats);
}

uint64_t LogBytes(const NatsServers& nats) {
  uint64_t sum = 0;
  for (int partition = 0; partition < kPartitions; ++partition) {
    sum += nats.StateOf(absl::StrCat("fusion_log_", partition), "bytes");
  }
  return sum;
}

// Has a checkpoint of partition 0 taken, and returns its size.
double CheckpointMebibytes(const NatsServers& nats) {
  const Daemon eager(nats.Flags({"snapshot_after_bytes=1", FollowFirst(1)}));
  // The second subject is that of the checkpoint's record.
  testing::Eventually([&] { return nats.StateOf("fusion_log_0", "num_subjects") > 1; });
  return static_cast<double>(nats.StateOf("fusion_snapshots_0", "bytes")) / (1 << 20);
}

void CompareShares() {
  constexpr int kSensors = 100;
  constexpr int kPerPartition = 2;
  constexpr int kShares[] = {16, 8, 4, 2};
  // No checkpoint falls into the measurement, so the streams' growth is the log's size.
  constexpr char kNoCheckpoint[] = "snapshot_after_bytes=1GiB";
  NatsServers nats(3);
  Daemon front(nats.Flags({kNoCheckpoint}));
  std::deque<Daemon> followers;
  std::vector<double> idle_memory;
  for (const int share : kShares) {
    followers.emplace_back(nats.Flags({kNoCheckpoint, FollowFirst(share)}));
    idle_memory.push_back(ResidentMebibytes(followers.back().process()));
  }
  const client::Client client = front.Connect();
  Fleets fleets("g", kPerPartition, kSensors);
  // A read returns once the daemon has applied all that came before it.
  const auto catch_up = [&] {
    for (const Daemon& follower : followers) Must(follower.Connect().AllGroups());
  };
  // Until as many steps wait for labels as ever will.
  for (int round = 0; round < 22; ++round) fleets.Stream(client, fleets.size(), 100);
  catch_up();

  std::vector<double> cpu;
  cpu.reserve(followers.size());
  for (Daemon& follower : followers) cpu.push_back(CpuSeconds(follower.process()));
  const double front_before = CpuSeconds(front.process());
  const double nats_before = CpuSeconds(&nats);
  const uint64_t bytes_before = LogBytes(nats);
  const int steps = 500 * fleets.size();
  fleets.Stream(client, steps, 1);
  catch_up();

  std::cout << absl::StrFormat("\n%d groups of %d sensors, %d steps, 1 frame a request.\n",
                               fleets.size(), kSensors, steps)
            << "partitions  CPU (s)  resident (MiB)  of that, since the start (MiB)\n";
  for (size_t index = 0; index < followers.size(); ++index) {
    testing::Process& process = followers[index].process();
    const double memory = ResidentMebibytes(process);
    std::cout << absl::StrFormat("%-11d %-8.2f %-15.0f %.0f\n", kShares[index],
                                 CpuSeconds(process) - cpu[index], memory,
                                 memory - idle_memory[index]);
  }
  std::cout << absl::StrFormat(
      "Per step: %.0f us of CPU in the daemon that the client calls, %.0f us in NATS, %d bytes of "
      "log.\n",
      (CpuSeconds(front.process()) - front_before) / steps * 1e6,
      (CpuSeconds(&nats) - nats_before) / steps * 1e6, (LogBytes(nats) - bytes_before) / steps);
  std::cout << absl::StrFormat(
      "Per group: %.1f MiB of memory, and %.1f MiB in a checkpoint.\n",
      static_cast<double>(Must(client.GetGroup("g0")).memory_bytes()) / (1 << 20),
      CheckpointMebibytes(nats) / kPerPartition);
}

}  // namespace
}  // namespace fusion::bench

int main() {
  try {
    fusion::bench::CompareLogs();
    fusion::bench::CompareShares();
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
