// Three NATS servers. Each fault prints the longest time for which no write was acknowledged.

#include <gmock/gmock.h>

#include <atomic>
#include <csignal>
#include <deque>
#include <thread>

#include "absl/time/clock.h"
#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

constexpr const char* kStreams[] = {"fusion_log_0", "fusion_log_1", "fusion_snapshots_0",
                                    "fusion_snapshots_1"};

// Keeps a CheckedLoad going on a thread.
class RunningLoad {
 public:
  RunningLoad(CheckedLoad& load, const client::Client& client)
      : thread_([this, &load, client] {
          written_ = load.WriteWhile(
              client, [this] { return Pace(); }, [this] { Count(); });
          running_ = false;
        }) {}
  ~RunningLoad() { running_ = false; }

  // Causes the fault, and waits until more writes than the writer's window have got through.
  void Survive(const std::string& name, const std::function<void()>& fault) {
    AwaitReplies();
    longest_pause_ms_ = 0;
    fault();
    AwaitReplies();
    std::cout << name << ": " << longest_pause_ms_ << " ms\n";
  }

  absl::Status Finish() {
    running_ = false;
    thread_.join();
    std::cout << replies_ << " writes\n";
    return written_;
  }

 private:
  // Leaves the servers some of a small machine.
  bool Pace() const {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    return running_;
  }

  void Count() {
    const absl::Time now = absl::Now();
    const int64_t pause = absl::ToInt64Milliseconds(now - std::exchange(replied_at_, now));
    longest_pause_ms_ = std::max(longest_pause_ms_.load(), pause);
    ++replies_;
  }

  void AwaitReplies() const {
    const int target = replies_ + 300;
    EXPECT_TRUE(Eventually([&] { return replies_ >= target || !running_; }));
  }

  std::atomic<bool> running_ = true;
  std::atomic<int> replies_ = 0;
  std::atomic<int64_t> longest_pause_ms_ = 0;
  absl::Time replied_at_ = absl::Now();
  absl::Status written_;
  std::jthread thread_;
};

class Failover : public ::testing::Test {
 protected:
  void StartDaemons(int count, const std::vector<std::string>& settings) {
    for (int daemon = 0; daemon < count; ++daemon) {
      daemons_.emplace_back(nats_.Flags(Joined({"cluster.partitions=2"}, settings)));
    }
  }

  void AwaitHealth() {
    for (const char* stream : kStreams) {
      ASSERT_TRUE(Eventually([&] { return nats_.Settled(stream); })) << stream;
    }
    for (const Daemon& daemon : daemons_) ASSERT_TRUE(Eventually([&] { return IsReady(daemon); }));
  }

  void TearDown() override {
    if (!HasFailure()) return;
    for (Daemon& daemon : daemons_) std::cout << daemon.process().Err() << "\n";
    for (int server = 0; server < 3; ++server) std::cout << nats_.process(server).Err() << "\n";
  }

  NatsServers nats_{3};
  std::deque<Daemon> daemons_;
};

TEST_F(Failover, NoAcknowledgedWriteIsLostOrCountedTwiceAndAllReplicasAgree) {
  StartDaemons(3, {"snapshot_after_bytes=256KiB"});
  const client::Client client = Must(client::Client::Connect(
      {.addresses = {daemons_[0].address(), daemons_[1].address(), daemons_[2].address()}}));
  CheckedLoad load(client, Workload::Features::kAll);
  RunningLoad running(load, client);

  // The client takes the addresses in turn, so each of these is the daemon that it writes to.
  running.Survive("kill a daemon", [&] { daemons_[0].Kill(); });
  daemons_[0].Start();
  running.Survive("freeze a daemon", [&] { daemons_[1].process().Freeze(); });
  daemons_[1].process().Signal(SIGCONT);
  AwaitHealth();

  int leader = nats_.LeaderOf(kStreams[0]);
  running.Survive("kill the stream's leader", [&] { nats_.Kill(leader); });
  nats_.Start(leader);
  AwaitHealth();
  leader = nats_.LeaderOf(kStreams[0]);
  running.Survive("freeze the stream's leader", [&] { nats_.process(leader).Freeze(); });
  running.Survive("thaw it", [&] { nats_.process(leader).Signal(SIGCONT); });
  ASSERT_OK(running.Finish());

  AwaitHealth();
  for (const Daemon& daemon : daemons_) {
    load.ExpectOn(daemon);
    EXPECT_EQ(Metric(daemon, "fusion_replica_mismatches_total"), 0);
  }
}

TEST_F(Failover, WithoutAQuorumWritesAreRefusedAndReadsSayHowStaleTheyAre) {
  StartDaemons(1, {});
  const Daemon& daemon = daemons_[0];
  const client::Client client = daemon.Connect();
  Must(client.Ingest(Frames(0, 5)));
  EXPECT_FALSE(Must(client.GetDecision(kGroup)).has_stale_for());
  AwaitHealth();
  nats_.Kill(0);
  nats_.Kill(1);

  const v1::GetDecisionResponse stale = Must(client.GetDecision(kGroup));
  EXPECT_EQ(stale.decision().time_ns(), At(4));
  EXPECT_TRUE(stale.has_stale_for());
  const absl::Status refused = client.Ingest(Frames(5, 1)).status();
  EXPECT_TRUE(absl::IsUnavailable(refused));
  EXPECT_THAT(refused, FailsWith("cut off from the cluster's log"));
  EXPECT_TRUE(Must(client.GetReputation(kGroup)).has_stale_for());
  EXPECT_TRUE(Must(client.AllGroups()).at(0).has_stale_for());
  EXPECT_THAT(Fusionctl({"status", kGroup, "--server", daemon.address()}).out,
              ::testing::HasSubstr("cut off from its cluster for"));
  EXPECT_FALSE(IsReady(daemon));
  EXPECT_GT(Metric(daemon, "fusion_log_stale_seconds"), 0);

  nats_.Start(0);
  ASSERT_TRUE(Eventually([&] { return IsReady(daemon); }));
  // NATS may hold another election, so the write is one that the client may send again.
  v1::IngestRequest numbered = Frames(5, 2);
  numbered.set_producer_id("gateway");
  numbered.set_sequence(1);
  Must(client.Ingest(numbered));
  EXPECT_EQ(Must(client.GetGroup(kGroup)).steps(), 7);
  EXPECT_TRUE(Eventually([&] { return !Must(client.GetGroup(kGroup)).has_stale_for(); }));
}

}  // namespace
}  // namespace fusion::testing
