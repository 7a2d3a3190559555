#include "tests/server/cluster/probes.h"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <iostream>

#include "tests/support/status.h"

namespace fusion::testing {
namespace {

std::string HttpGet(const Daemon& daemon, const std::string& path) {
  return Talk(daemon.http_address(), "GET " + path + " HTTP/1.0\r\n\r\n");
}

}  // namespace

std::string Talk(const std::string& address, const std::string& bytes,
                 const std::string& last_words) {
  const sockaddr_in peer{
      AF_INET, htons(std::stoi(address.substr(address.rfind(':') + 1))), {htonl(INADDR_LOOPBACK)}};
  const int link = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::string answer;
  bool open = connect(link, reinterpret_cast<const sockaddr*>(&peer), sizeof(peer)) == 0 &&
              send(link, bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes);
  while (open && (last_words.empty() || !absl::StrContains(answer, last_words))) {
    char buffer[4096];
    const ssize_t size = read(link, buffer, sizeof(buffer));
    open = size > 0;
    if (open) answer.append(buffer, size);
  }
  close(link);
  return answer;
}

bool IsReady(const Daemon& daemon) {
  return absl::StrContains(HttpGet(daemon, "/readyz"), " 200 ");
}

double Metric(const Daemon& daemon, const std::string& name) {
  const std::string page = HttpGet(daemon, "/metrics");
  const size_t found = page.find("\n" + name + " ");
  if (found == std::string::npos) throw std::runtime_error("there is no metric " + name);
  return std::stod(page.substr(found + name.size() + 2));
}

std::string Refusal(const std::vector<std::string>& flags) {
  try {
    const Daemon daemon(flags);
    return "it started";
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

std::vector<std::string> Joined(std::vector<std::string> flags,
                                const std::vector<std::string>& more) {
  flags.insert(flags.end(), more.begin(), more.end());
  return flags;
}

v1::IngestRequest Numbered(v1::IngestRequest request, uint64_t sequence) {
  request.set_producer_id("gateway");
  request.set_sequence(sequence);
  return request;
}

void PrintPause(const std::string& fault, absl::Time since) {
  std::cout << fault << ": " << absl::ToInt64Milliseconds(absl::Now() - since) << " ms\n";
}

CheckedLoad::CheckedLoad(const client::Client& client, Workload::Features features)
    : workload_(5, features) {
  for (const char* group : workload_.groups()) {
    // When a selection lands depends on timing, so no reference could follow it.
    const v1::GroupSettings settings = Workload::Settings(group, /*selection=*/false);
    Must(client.CreateGroup(group, settings));
    references_.try_emplace(group, settings);
  }
}

absl::Status CheckedLoad::Write(const client::Client& client, int requests) {
  return WriteWhile(
      client, [&] { return requests-- > 0; }, [] {});
}

absl::Status CheckedLoad::WriteWhile(const client::Client& client,
                                     const std::function<bool()>& condition,
                                     const std::function<void()>& on_reply) {
  client::Writer writer(client, [&](const v1::IngestRequest& request, const auto& /*reply*/) {
    references_.at(request.group()).Apply(request);
    on_reply();
    return absl::OkStatus();
  });
  absl::Status written;
  while (written.ok() && condition()) written = writer.Write(workload_.Next());
  written.Update(writer.Flush());
  return written;
}

void CheckedLoad::ExpectOn(const Daemon& daemon) const {
  const client::Client client = daemon.Connect();
  for (const auto& [name, reference] : references_) {
    SCOPED_TRACE(name + " on " + daemon.address());
    const v1::Group group = Must(client.GetGroup(name));
    EXPECT_FALSE(group.has_stale_for());
    EXPECT_EQ(Counts(group), Counts(reference.group().Describe()));
    EXPECT_EQ(FirstDifference(Must(client.DecisionsBetween(name, 0, 0)), reference.decisions()),
              "");
    EXPECT_TRUE(Must(client.GetReputation(name)).DebugString() ==
                reference.group().Reputation().DebugString());
  }
}

}  // namespace fusion::testing
