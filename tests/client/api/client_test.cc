#include "client/api/client.h"

#include "absl/time/clock.h"
#include "client/api/writer.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/daemon/requests.h"
#include "tests/support/status.h"

namespace fusion::client {
namespace {

using testing::Daemon;
using testing::FailsWith;
using testing::FrameRequest;
using testing::Must;
using testing::TimeOfStep;

TEST(Client, WrongOptionsAreNamed) {
  const testing::TempDir dir;
  EXPECT_THAT(Client::Connect({.addresses = {"7878"}}), FailsWith("--server must be HOST:PORT"));
  EXPECT_THAT(Client::Connect({.token_file = dir.Path("none")}), FailsWith("No such file"));
  EXPECT_THAT(Client::Connect({.token_file = dir.Write("t", "two words")}), FailsWith("one token"));
  EXPECT_THAT(Client::Connect({.ca_file = dir.Write("ca", "text")}), FailsWith("not a PEM file"));
  EXPECT_THAT(Client::Connect({.cert_file = "c"}), FailsWith("together"));
}

TEST(Client, WithNoDaemonItSaysHowToStartOneAndDoesNotWait) {
  Daemon daemon;
  daemon.Kill();
  EXPECT_THAT(daemon.Connect({.give_up_after = absl::InfiniteDuration()}).GetGroup("lab"),
              FailsWith("no daemon answers at " + daemon.address() + "; start one with `fusiond`"));
}

TEST(Client, OnTheHttpPortItAsksForTheGrpcPort) {
  const Daemon daemon;
  EXPECT_THAT(Must(Client::Connect({.addresses = {daemon.http_address()}})).GetGroup("lab"),
              FailsWith("the daemon's gRPC port"));
}

TEST(Client, EvenAWriteWithoutAProducerMovesOnFromAnAddressThatRefusesIt) {
  Daemon dead;
  const Daemon live;
  dead.Kill();
  const Client client =
      Must(Client::Connect({.addresses = {dead.address() + "," + live.address()}}));
  ASSERT_OK(client.Ingest(FrameRequest("lab", 0)));
  EXPECT_EQ(Must(live.Connect().GetGroup("lab")).steps(), 1);
}

TEST(Client, AQueryMovesOnFromADaemonThatHasFrozen) {
  Daemon first;
  const Daemon second;
  ASSERT_OK(second.Connect().CreateGroup("second"));
  const Client client =
      second.Connect({.addresses = {first.address()}, .silence_timeout = absl::Seconds(1)});
  ASSERT_TRUE(testing::Eventually([&] { return client.AllGroups().ok(); }));
  first.process().Freeze();
  EXPECT_OK(client.GetGroup("second"));
}

// An answer within `give_up_after` shows that it did not wait for 10 s.
TEST(Client, WithSeveralAddressesLeavesAFrozenDaemonEarlyButNotOneThatItIgnored) {
  Daemon first;
  const Daemon second;
  const Client client =
      second.Connect({.addresses = {first.address()}, .give_up_after = absl::Seconds(9)});
  Writer writer(client);
  ASSERT_OK(writer.Write(FrameRequest("lab", 0)));
  ASSERT_OK(writer.Flush());
  // The stream is open, and no thread of the caller's reads the answers to its pings.
  absl::SleepFor(absl::Seconds(3));
  ASSERT_OK(writer.Write(FrameRequest("lab", 1)));
  ASSERT_OK(writer.Flush());
  EXPECT_EQ(Must(first.Connect().GetGroup("lab")).steps(), 2);

  first.process().Freeze();
  EXPECT_TRUE(Must(client.AllGroups()).empty());
}

TEST(Client, AWriteWithoutAProducerIsNotSentAgainOnceItMayHaveArrived) {
  Daemon daemon;
  const Client client = daemon.Connect({.silence_timeout = absl::Seconds(1)});
  ASSERT_TRUE(testing::Eventually([&] { return client.AllGroups().ok(); }));
  daemon.process().Freeze();
  EXPECT_THAT(client.Ingest(FrameRequest("lab", 0)), FailsWith("may or may not have been applied"));
}

TEST(Client, AWatchCarriesOnAcrossRestartsWithoutAGap) {
  Daemon daemon;
  const Client client = daemon.Connect();
  ASSERT_OK(client.CreateGroup("lab"));
  v1::WatchDecisionsRequest request;
  request.set_group("lab");
  constexpr size_t kSteps = 30;
  size_t written = 0;
  std::vector<int64_t> times;
  // Each ten steps close while the watch is away, the first before it has seen any.
  ASSERT_OK(client.Watch(request, [&](const v1::WatchDecisionsResponse& message) {
    for (const v1::Decision& decision : message.decisions()) times.push_back(decision.time_ns());
    if (times.size() == written && written < kSteps) {
      daemon.Kill();
      daemon.Start();
      Must(daemon.Connect().Ingest(FrameRequest("lab", written, 10)));
      written += 10;
    }
    return times.size() < kSteps;
  }));
  ASSERT_EQ(times.size(), kSteps);
  for (size_t step = 0; step < kSteps; ++step) EXPECT_EQ(times[step], TimeOfStep(step));
}

}  // namespace
}  // namespace fusion::client
