#ifndef SERVER_CLUSTER_NATS_H_
#define SERVER_CLUSTER_NATS_H_

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

using SteadyClock = std::chrono::steady_clock;
using Millis = std::chrono::milliseconds;

// A connection to NATS that lasts until Close. The library moves to another server by itself, but
// keeps its old credentials, and gives up for good after some errors. So a connection that stays
// down is replaced by a new one, with the files read again and the same subscriptions. Thread-safe.
//
// UNAVAILABLE means that a message may or may not have arrived, and ABORTED that it has not.
class Nats {
  struct Link;

 public:
  struct Message {
    std::string subject;
    std::string data;
    // Of a message that a stream has stored and republished, and else 0.
    uint64_t sequence = 0;
    // It only says that nobody listened to a request.
    bool unheard = false;
  };

  // It must not outlive the connection. What does not fit into its queue is dropped.
  class Subscription {
   public:
    Subscription(Nats* nats, std::string subject, int queue_bytes)
        : nats_(*nats), subject_(std::move(subject)), queue_bytes_(queue_bytes) {}
    ~Subscription();

    // Nothing if the time passes first.
    std::optional<Message> Next(Millis timeout);

   private:
    friend class Nats;

    absl::Status Attach(const Link& link);

    Nats& nats_;
    const std::string subject_;
    const int queue_bytes_;
    // The library's subscription. It needs `nats_.mutex_`.
    std::shared_ptr<void> handle_;
  };

  // Reads the files that the settings name, and does not connect yet.
  static absl::StatusOr<std::unique_ptr<Nats>> Prepare(const v1::ClusterSettings& settings);
  ~Nats();

  // Tries each server once. The calls below need it to have succeeded.
  absl::Status Connect();
  // Ends every call that waits, and fails all later ones.
  void Close();
  bool closed() const { return closed_; }
  // Whether JetStream has answered. A server may be cut off from the others and keep its
  // clients, so one that gets no answers for `cluster.timeout` is left for the next.
  void NoteAnswer(bool answered);

  // Each blocks for a few seconds at most while a server reads nothing.
  absl::Status Publish(const std::string& subject, absl::string_view data,
                       const std::string& reply_to = "");
  absl::StatusOr<std::string> Request(const std::string& subject, absl::string_view data,
                                      Millis timeout);
  absl::StatusOr<std::unique_ptr<Subscription>> Subscribe(const std::string& subject,
                                                          int queue_bytes);

  // It changes with each new connection, before which messages may have been lost.
  uint64_t ConnectionNumber() const;
  // A subject that nobody else uses.
  static std::string NewInbox();
  // How much data a message may take, with room left for what is wrapped around it.
  size_t PieceBytes() const;

 private:
  explicit Nats(v1::ClusterSettings settings) : settings_(std::move(settings)) {}

  // Each call begins with another server.
  absl::StatusOr<std::shared_ptr<Link>> Dial();
  void Keep();
  bool Unanswered() const;
  absl::Status Adopt(const std::shared_ptr<Link>& link);
  std::shared_ptr<Link> Current() const;
  absl::StatusOr<std::shared_ptr<Link>> Connected() const;

  v1::ClusterSettings settings_;
  std::atomic<bool> closed_ = false;

  // Held while the library subscribes, which may block. It is taken before `mutex_`.
  std::mutex subscribing_;
  std::set<Subscription*> subscriptions_;

  mutable std::mutex mutex_;
  std::condition_variable closing_;
  std::shared_ptr<Link> link_;
  // Why the last attempt to replace the link failed.
  absl::Status trouble_;
  std::optional<SteadyClock::time_point> unanswered_since_;
  std::thread keeper_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_NATS_H_
