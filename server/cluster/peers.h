#ifndef SERVER_CLUSTER_PEERS_H_
#define SERVER_CLUSTER_PEERS_H_

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "fusion/state/v1/cluster.pb.h"
#include "server/cluster/nats.h"

namespace fusion::server {

// Knows which daemons are there and what they follow, and carries calls between them. Nothing that
// is stored depends on it being right. Thread-safe.
class Peers {
 public:
  // Takes a serialised response. It is called once, on any thread, and must not block.
  using OnAnswer = std::function<void(absl::StatusOr<std::string>)>;
  using Handler = std::function<void(const state::v1::Call&, OnAnswer)>;
  using Describe = std::function<state::v1::Presence()>;

  // Calls that are in order all go to one daemon, until none of them is under way.
  enum class Order { kAny, kInOrder };

  Peers(Nats* nats, std::string cluster, uint64_t id)
      : nats_(*nats), cluster_(std::move(cluster)), id_(id) {}

  // `handler` gets each daemon's calls in their order, and `describe` what to tell the others.
  absl::Status Start(Handler handler, Describe describe);
  // Tells the others now.
  void Announce();
  void Stop();

  // A call fails before its time-out if its daemon falls silent, or either connects to NATS again.
  void CallFollower(uint32_t partition, Order order, state::v1::Call call, Millis timeout,
                    OnAnswer done);
  void CallDaemon(uint64_t daemon, state::v1::Call call, Millis timeout, OnAnswer done);

  // Every daemon, with this one. It blocks until it has listened for long enough to know.
  absl::StatusOr<std::vector<uint64_t>> Everyone();
  // The other daemons that take calls for the partition, in order.
  std::vector<uint64_t> OtherFollowers(uint32_t partition) const;

 private:
  struct Peer {
    state::v1::Presence presence;
    SteadyClock::time_point heard_at;
  };

  // Where a partition's calls in order go.
  struct Route {
    uint64_t daemon = 0;
    int under_way = 0;
  };

  struct Pending {
    uint64_t daemon;
    SteadyClock::time_point deadline;
    OnAnswer done;
    Route* route;
  };

  // These need the mutex. 0 for none.
  uint64_t BestFollower(uint32_t partition) const;
  // It unlocks.
  void Begin(Pending pending, state::v1::Call call, std::unique_lock<std::mutex>& lock);

  void Finish(uint64_t call, absl::StatusOr<std::string> answer);
  void Post(uint64_t daemon, state::v1::Letter letter);
  void SendLetters();
  void ReadLetters();
  void Answer(uint64_t daemon, const state::v1::Letter& letter);
  void KeepInTouch();
  void Hear(const std::string& message);
  void Expire();
  std::string SubjectOf(uint64_t daemon) const;

  Nats& nats_;
  const std::string cluster_;
  const uint64_t id_;
  Handler handler_;
  Describe describe_;
  std::unique_ptr<Nats::Subscription> letters_;
  std::unique_ptr<Nats::Subscription> presences_;
  std::atomic<bool> stopping_ = false;

  mutable std::mutex mutex_;
  std::map<uint64_t, Peer> peers_;
  // Since when this daemon has heard itself without a pause.
  SteadyClock::time_point listening_since_;
  std::map<uint32_t, Route> routes_;
  uint64_t last_call_ = 0;
  std::map<uint64_t, Pending> pending_;
  std::condition_variable posted_;
  std::deque<std::pair<uint64_t, state::v1::Letter>> outbox_;
  std::vector<std::jthread> threads_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_PEERS_H_
