// What NATS may refuse, and how a daemon gets over it with no restart.

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

using ::testing::HasSubstr;

constexpr char kOnePartition[] = "cluster.partitions=1";

// About 260 bytes for each of `readings`. It drops one, which shows how often it was applied.
v1::IngestRequest Bulky(int readings) {
  v1::IngestRequest request =
      Readings(std::vector<TimedValue>(readings, {std::string(250, 's'), 0, 20}));
  request.mutable_readings(0)->set_time_ns(At(4e9));
  return request;
}

uint64_t BulkyWritesOn(const Daemon& daemon) {
  return Must(daemon.Connect().GetGroup(kGroup)).dropped().at("future");
}

std::string Login(const std::string& password) {
  return absl::StrCat("authorization { user: fusiond, password: ", password, ", timeout: 30 }");
}

TEST(Reconnecting, ReadsThePasswordAgainAndSaysUntilThenThatItIsRefused) {
  const TempDir files;
  NatsServers nats(1, Login("sesame"));
  const std::vector<std::string> login = {
      "cluster.partitions=4", "cluster.user=fusiond",
      "cluster.password_file=" + files.Write("password", "sesame")};
  const Daemon holder(nats.Flags(Joined(login, {"cluster.follow=0", "cluster.timeout=2s"})));
  // It passes the group's calls on, which needs the subscriptions of both.
  const Daemon other(nats.Flags(Joined(login, {"cluster.follow=1"})));
  Must(other.Connect().Ingest(Numbered(Frames(0, 5), 1)));

  nats.Reload(Login("barley"));
  ASSERT_TRUE(Eventually([&] {
    return absl::StrContains(Talk(holder.http_address(), "GET /readyz HTTP/1.0\r\n\r\n"),
                             "NATS refused the daemon's credentials");
  }));
  EXPECT_TRUE(Must(holder.Connect().GetGroup(kGroup)).has_stale_for());
  // A restart would not help, and would end those reads.
  EXPECT_THAT(Talk(holder.http_address(), "GET /healthz HTTP/1.0\r\n\r\n"), HasSubstr(" 200 "));

  files.Write("password", "barley");
  const absl::Time mended = absl::Now();
  Must(other.Connect().Ingest(Numbered(Frames(5, 5), 2)));
  PrintPause("the password is right again", mended);
  EXPECT_EQ(Must(holder.Connect().GetGroup(kGroup)).steps(), 10);
}

TEST(Reconnecting, CutsALargeWriteSmallerOnceNatsHasLoweredItsMaxPayload) {
  NatsServers nats(1);
  const Daemon daemon(nats.Flags({kOnePartition}));
  Must(daemon.Connect().Ingest(Numbered(Bulky(4000), 1)));
  nats.Reload("max_payload: 65536");
  const absl::Time lowered = absl::Now();
  Must(daemon.Connect().Ingest(Numbered(Bulky(4000), 2)));
  PrintPause("max_payload is lowered", lowered);
  EXPECT_THAT(nats.process(0).Err(), HasSubstr("maximum payload"));
  EXPECT_EQ(BulkyWritesOn(daemon), 2);
}

TEST(Reconnecting, LeavesAServerThroughWhichJetStreamDoesNotAnswer) {
  NatsServers nats(1);
  // It takes clients and has no streams, as one does that is cut off from the others.
  NatsServers barren(1, "debug: true");
  barren.Kill(0);
  const Daemon daemon(nats.Flags({kOnePartition, "cluster.timeout=2s",
                                  absl::StrCat("cluster.nats=", nats.Url(0), ",", barren.Url(0))}));
  Must(daemon.Connect().Ingest(Numbered(Frames(0, 5), 1)));
  barren.Start(0);
  nats.Kill(0);
  ASSERT_TRUE(
      Eventually([&] { return absl::StrContains(barren.process(0).Err(), "Client conn"); }));
  nats.Start(0);
  Must(daemon.Connect().Ingest(Numbered(Frames(5, 5), 2)));
  EXPECT_EQ(Must(daemon.Connect().GetGroup(kGroup)).steps(), 10);
}

class StreamLimit : public ::testing::Test {
 protected:
  std::vector<std::string> Flags(const std::string& limit) const {
    return nats_.Flags({kOnePartition, "cluster.max_stream_bytes=" + limit});
  }

  NatsServers nats_{1,
                    "accounts { A { jetstream { max_bytes_required: true }, "
                    "users: [{user: a, password: a}] } }\nno_auth_user: a"};
};

TEST_F(StreamLimit, IsAskedForByNameAndTheLogIsTrimmedToStayWithinIt) {
  EXPECT_THAT(Refusal(nats_.Flags({kOnePartition})), HasSubstr("set cluster.max_stream_bytes"));
  const Daemon daemon(Flags("4MiB"));
  const client::Client client = daemon.Connect();
  // Three times the limit, and less than `snapshot_after_bytes`.
  constexpr int kWrites = 12;
  for (int write = 1; write <= kWrites; ++write) Must(client.Ingest(Numbered(Bulky(4000), write)));
  EXPECT_EQ(BulkyWritesOn(daemon), kWrites);
  // The streams have their limit now.
  EXPECT_EQ(BulkyWritesOn(Daemon(nats_.Flags({kOnePartition}))), kWrites);
}

TEST_F(StreamLimit, RefusesAWriteThatLeavesNoRoomUntilItIsRaisedAndIsNeverLowered) {
  const Daemon daemon(Flags("4MiB"));
  const client::Client client = daemon.Connect();
  EXPECT_THAT(client.Ingest(Bulky(13'000)), FailsWith("raise cluster.max_stream_bytes"));
  Must(client.Ingest(Numbered(Bulky(10), 1)));

  const Daemon raising(Flags("32MiB"));
  const Daemon lowering(Flags("4MiB"));
  EXPECT_THAT(nats_.Ask("$JS.API.STREAM.INFO.fusion_snapshots_0"),
              HasSubstr(absl::StrCat("\"max_bytes\":", 32 << 20)));
  Must(client.Ingest(Numbered(Bulky(13'000), 2)));
  EXPECT_EQ(BulkyWritesOn(lowering), 2);
}

}  // namespace
}  // namespace fusion::testing
