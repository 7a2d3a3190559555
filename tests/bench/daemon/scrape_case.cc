// The CPU time that a sample sent by remote write costs the daemon, and two stores of metrics.

#include <chrono>
#include <cmath>
#include <list>
#include <stdexcept>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/simulator/plan.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/programs.h"
#include "tests/bench/daemon/remote_writer.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kScrapedGroups = 100;
constexpr int kScrapedSensors = 16;
constexpr int kSamplesPerScrape = kScrapedGroups * kScrapedSensors;
constexpr core::Nanos kScrapeInterval = 15 * core::kSecond;
// The first ones make the groups and the series, and are not timed.
constexpr int kFirstScrapes = 50;
constexpr int kScrapesPerRound = 500;
constexpr int kScrapeRounds = 5;
constexpr int kAllScrapes = kFirstScrapes + kScrapeRounds * kScrapesPerRound;
// The stores put off part of their work for up to this long.
constexpr std::chrono::seconds kSettling(3);

// Requests with one sample of each series. They end at the present, since a store drops old ones.
class Scrapes {
 public:
  Scrapes() : time_(std::time(nullptr) * core::kSecond - kAllScrapes * kScrapeInterval) {
    for (uint64_t seed = 0; seed < kScrapedGroups; ++seed) {
      fleets_.push_back(
          simulator::MakeFleet({.sensors = kScrapedSensors, .dropout = 0, .seed = seed}).value());
    }
  }

  std::vector<std::string> Next(int count) {
    std::vector<std::string> bodies(count);
    std::vector<v1::IngestRequest> writes(kScrapedGroups);
    for (std::string& body : bodies) {
      for (int group = 0; group < kScrapedGroups; ++group) {
        writes[group].set_group(absl::StrCat("g", group));
        v1::Frames& frame = *writes[group].mutable_frames();
        frame = fleets_[group].NextFrames(1, time_, kScrapeInterval);
        frame.clear_labels();
        // Real sensors give few digits, which the stores compress well.
        for (double& value : *frame.mutable_values()) value = std::round(value * 100) / 100;
      }
      body = RemoteWriteBody(writes);
      time_ += kScrapeInterval;
    }
    return bodies;
  }

 private:
  std::vector<simulator::Fleet> fleets_;
  core::Nanos time_;
};

struct StoreKind {
  const char* program;
  // Of the ratio to it, and of its own time.
  const char* ratio_key;
  const char* time_key;
  std::optional<double> at_most;
  const char* address_flag;
  const char* folder_flag;
  std::vector<std::string> other_flags;
  const char* ready_path;
  const char* samples_metric;
};

std::vector<StoreKind> StoreKinds() {
  return {{"victoria-metrics",
           "sample_cpu_over_victoria",
           "victoria_sample_us",
           2,
           "-httpListenAddr=",
           "-storageDataPath=",
           {},
           "/health",
           R"(vm_rows_inserted_total{type="promremotewrite"})"},
          {"prometheus",
           "sample_cpu_over_prometheus",
           "prometheus_sample_us",
           std::nullopt,
           "--web.listen-address=",
           "--storage.tsdb.path=",
           {"--config.file=/dev/null", "--web.enable-remote-write-receiver"},
           "/-/ready",
           "prometheus_tsdb_head_samples_appended_total"}};
}

// A store of metrics at its defaults, on a free port of loopback.
class Store {
 public:
  explicit Store(StoreKind kind) : kind_(std::move(kind)), process_(Command()) {
    if (!testing::Eventually([&] { return !process_.Running() || IsReady(); }) || !IsReady()) {
      throw std::runtime_error(absl::StrCat(kind_.program, " did not start: ", process_.Err()));
    }
  }

  const StoreKind& kind() const { return kind_; }
  int port() const { return port_; }
  const testing::Process& process() const { return process_; }

 private:
  std::vector<std::string> Command() const {
    std::vector<std::string> command = {kind_.program,
                                        absl::StrCat(kind_.address_flag, "127.0.0.1:", port_),
                                        kind_.folder_flag + files_.Path("data")};
    command.insert(command.end(), kind_.other_flags.begin(), kind_.other_flags.end());
    return command;
  }

  bool IsReady() const try {
    return absl::StrContains(HttpGet(port_, kind_.ready_path), " 200 OK\r\n");
  } catch (const std::runtime_error&) {
    return false;
  }

  const StoreKind kind_;
  const testing::TempDir files_;
  const int port_ = FreePort();
  testing::Process process_;
};

struct Receiver {
  const testing::Process* process;
  int port;
  double cpu_before = 0;
  Rounds micros_per_sample;
};

void Scrape(std::vector<Receiver>& receivers) {
  Scrapes scrapes;
  for (int round = 0; round <= kScrapeRounds; ++round) {
    const auto bodies = scrapes.Next(round == 0 ? kFirstScrapes : kScrapesPerRound);
    // Each is charged for the whole round, since it may go on working while the next is sent to.
    for (Receiver& receiver : receivers) receiver.cpu_before = CpuSeconds(*receiver.process);
    for (const Receiver& receiver : receivers) {
      const LoopbackSocket socket(receiver.port);
      for (const std::string& body : bodies) PostRemoteWrite(socket, body);
    }
    std::this_thread::sleep_for(kSettling);
    if (round == 0) continue;
    for (Receiver& receiver : receivers) {
      const double seconds = CpuSeconds(*receiver.process) - receiver.cpu_before;
      receiver.micros_per_sample.values.push_back(seconds * 1e6 /
                                                  (kScrapesPerRound * kSamplesPerScrape));
    }
  }
}

}  // namespace

void MeasureScrapes(Sheet& sheet) {
  Subject daemon({"durability=synced"});
  std::vector<Receiver> receivers = {{&daemon.process(), PortOf(daemon.http_address())}};
  std::list<Store> stores;
  for (const StoreKind& kind : StoreKinds()) {
    if (!IsOnPath(kind.program)) {
      sheet.Skip(kind.ratio_key, absl::StrCat(kind.program, " is not on PATH"));
      continue;
    }
    const Store& store = stores.emplace_back(kind);
    receivers.push_back({&store.process(), store.port()});
  }
  Scrape(receivers);

  const Rounds& ours = receivers[0].micros_per_sample;
  auto receiver = receivers.begin();
  for (const Store& store : stores) {
    const Rounds& theirs = (++receiver)->micros_per_sample;
    sheet.Add({.key = store.kind().ratio_key,
               .rounds = ours.Over(theirs),
               .detail = absl::StrFormat("it took %.0f of %d samples",
                                         Metric(store.port(), store.kind().samples_metric),
                                         kAllScrapes * kSamplesPerScrape),
               .at_most = store.kind().at_most});
    sheet.Add({.key = store.kind().time_key, .rounds = theirs});
  }
  const std::vector<v1::Group> groups = daemon.Connect().AllGroups().value();
  sheet.Add({.key = "sample_us",
             .rounds = ours,
             .detail = absl::StrFormat("%d groups; the first closed %d of %d steps", groups.size(),
                                       groups.at(0).steps(), kAllScrapes)});
}

}  // namespace fusion::bench
