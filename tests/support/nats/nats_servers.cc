#include "tests/support/nats/nats_servers.h"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <stdexcept>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/cluster/nats.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

// Servers must know each other's ports before they start. These lie below the range that the system
// gives to outgoing connections, and each test process starts at a place of its own.
int FreePort() {
  constexpr int kFirst = 10'000;
  constexpr int kCount = 20'000;
  static int next = getpid() % 300 * 64;
  for (int tries = 0; tries < kCount; ++tries) {
    const int port = kFirst + next++ % kCount;
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool free =
        bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
    close(probe);
    if (free) return port;
  }
  throw std::runtime_error("no port is free");
}

// Debian puts it where only root's PATH looks.
std::string NatsProgram() {
  constexpr char kInstalled[] = "/usr/sbin/nats-server";
  return std::filesystem::exists(kInstalled) ? kInstalled : "nats-server";
}

std::string After(const std::string& text, const std::string& key) {
  const size_t found = text.find(key);
  return found == std::string::npos ? "" : text.substr(found + key.size());
}

}  // namespace

NatsServers::NatsServers(int count, std::string config) : config_(std::move(config)) {
  for (int server = 0; server < count; ++server) servers_.push_back({FreePort(), FreePort()});
  for (int server = 0; server < count; ++server) Start(server);
}

void NatsServers::Kill(int server) {
  process(server).Signal(SIGKILL);
  process(server).Wait();
}

std::string NatsServers::WriteConfig(int server) const {
  const std::string name = absl::StrCat("n", server);
  std::string config =
      absl::StrCat("server_name: ", name, "\nlisten: 127.0.0.1:", servers_[server].port,
                   "\njetstream { store_dir: \"", files_.Path(name), "\" }\n", config_, "\n");
  if (size() > 1) {
    absl::StrAppend(&config,
                    "cluster {\nname: test\nlisten: 127.0.0.1:", servers_[server].route_port,
                    "\nroutes: [\n");
    for (const Server& other : servers_) {
      absl::StrAppend(&config, "nats://127.0.0.1:", other.route_port, "\n");
    }
    config += "]\n}\n";
  }
  return files_.Write(name + ".conf", config);
}

void NatsServers::Reload(std::string config) {
  config_ = std::move(config);
  for (int server = 0; server < size(); ++server) {
    const size_t before = process(server).Err().size();
    WriteConfig(server);
    process(server).Signal(SIGHUP);
    if (!Eventually([&] {
          return absl::StrContains(process(server).Err().substr(before), "Reloaded server conf");
        })) {
      throw std::runtime_error("nats-server did not reload:\n" + process(server).Err());
    }
  }
}

void NatsServers::Start(int server) {
  servers_[server].process =
      std::make_unique<Process>(std::vector<std::string>{NatsProgram(), "-c", WriteConfig(server)});
  Process& started = process(server);
  Eventually([&] { return !started.Running() || absl::StrContains(started.Err(), "is ready"); });
  if (!started.Running()) throw std::runtime_error("nats-server did not start:\n" + started.Err());
}

std::string NatsServers::Url(int server) const {
  return absl::StrCat("nats://127.0.0.1:", servers_[server].port);
}

std::vector<std::string> NatsServers::Flags(const std::vector<std::string>& settings) const {
  std::string urls = Url(0);
  for (int server = 1; server < size(); ++server) absl::StrAppend(&urls, ",", Url(server));
  std::vector<std::string> flags = {"--set=cluster.nats=" + urls,
                                    absl::StrCat("--set=cluster.replicas=", size())};
  for (const std::string& setting : settings) flags.push_back("--set=" + setting);
  return flags;
}

std::string NatsServers::Ask(const std::string& subject, const std::string& data) const {
  v1::ClusterSettings settings;
  for (int server = 0; server < size(); ++server) settings.add_nats(Url(server));
  absl::StatusOr<std::string> answer;
  Eventually([&] {
    const auto nats = Must(server::Nats::Prepare(settings));
    if (nats->Connect().ok()) answer = nats->Request(subject, data, server::Millis(5000));
    if (answer.ok() && absl::StrContains(*answer, "\"error\"")) {
      answer = absl::UnknownError(*answer);
    }
    return answer.ok();
  });
  return Must(answer);
}

uint64_t NatsServers::StateOf(const std::string& stream, const std::string& key) const {
  return std::stoull(After(After(Ask("$JS.API.STREAM.INFO." + stream), "\"state\""), key + "\":"));
}

int NatsServers::LeaderOf(const std::string& stream) const {
  std::string leader;
  Eventually([&] {
    leader = After(Ask("$JS.API.STREAM.INFO." + stream), "\"leader\":\"n");
    return !leader.empty();
  });
  return std::stoi(leader);
}

bool NatsServers::Settled(const std::string& stream) const {
  const std::string info = Ask("$JS.API.STREAM.INFO." + stream);
  return absl::StrContains(info, "\"leader\"") && !absl::StrContains(info, "\"current\":false") &&
         !absl::StrContains(info, "\"offline\":true");
}

}  // namespace fusion::testing
