// When a daemon gives up on a call that it has passed to another.

#include "server/cluster/peers.h"

#include <gmock/gmock.h>

#include <atomic>
#include <functional>

#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

// It follows partition 0, and answers no call.
class MutePeer {
 public:
  MutePeer(
      const std::string& url, uint64_t id, const std::function<void()>& on_announce = [] {})
      : nats_(Connected(url)), peers_(nats_.get(), "test", id) {
    EXPECT_OK(peers_.Start([this](const auto& /*call*/, const auto& /*done*/) { ++calls_; },
                           [on_announce] {
                             on_announce();
                             state::v1::Presence presence;
                             presence.add_current(0);
                             return presence;
                           }));
  }
  ~MutePeer() { peers_.Stop(); }

  // Returns once `other` has a call whose own time-out never comes.
  void Call(const MutePeer& other, const std::function<void()>& on_failure) {
    ASSERT_TRUE(Eventually([&] { return !peers_.OtherFollowers(0).empty(); }));
    peers_.CallDaemon(peers_.OtherFollowers(0).at(0), {}, std::chrono::hours(1),
                      [on_failure](const auto& answer) {
                        EXPECT_TRUE(absl::IsUnavailable(answer.status()));
                        on_failure();
                      });
    ASSERT_TRUE(Eventually([&] { return other.calls_ > 0; }));
  }

 private:
  static std::unique_ptr<server::Nats> Connected(const std::string& url) {
    v1::ClusterSettings settings;
    settings.add_nats(url);
    auto nats = Must(server::Nats::Prepare(settings));
    EXPECT_OK(nats->Connect());
    return nats;
  }

  std::atomic<int> calls_ = 0;
  const std::unique_ptr<server::Nats> nats_;
  server::Peers peers_;
};

TEST(Peers, ACallFailsOnceEitherDaemonHasConnectedAgain) {
  for (const int restarted : {0, 1}) {
    SCOPED_TRACE(restarted == 0 ? "the caller's server" : "the other's server");
    NatsServers nats(2);
    std::atomic<bool> failed = false;
    MutePeer caller(nats.Url(0), 1);
    const MutePeer called(nats.Url(1), 2);
    caller.Call(called, [&] { failed = true; });
    nats.Kill(restarted);
    nats.Start(restarted);
    EXPECT_TRUE(Eventually([&] { return failed.load(); }));
  }
}

// A daemon announces itself four times a second, and gives up on any other after three seconds. One
// that hears itself need not wait so long. A busy machine may delay that echo, so it has many
// tries.
TEST(Peers, ACallFailsEarlyIfItsDaemonFallsSilentWhileNatsDoesNot) {
  constexpr int kMostAnnouncements = 10;
  const NatsServers nats(1);
  std::atomic<int> announcements = 0;
  std::atomic<int> at_failure = 0;
  EXPECT_TRUE(Eventually([&] {
    at_failure = 0;
    MutePeer caller(nats.Url(0), 1, [&] { ++announcements; });
    caller.Call(MutePeer(nats.Url(0), 2, [&] { announcements = 0; }),
                [&] { at_failure = announcements.load(); });
    return Eventually([&] { return at_failure > 0; }) && at_failure <= kMostAnnouncements;
  })) << at_failure;
}

}  // namespace
}  // namespace fusion::testing
