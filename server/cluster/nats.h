#ifndef SERVER_CLUSTER_NATS_H_
#define SERVER_CLUSTER_NATS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

using SteadyClock = std::chrono::steady_clock;
using Millis = std::chrono::milliseconds;

// One connection to NATS, which moves to another server by itself. Thread-safe.
//
// UNAVAILABLE means that a message may or may not have arrived, and ABORTED that it has not.
class Nats {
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
    ~Subscription();

    // Nothing if the time passes first.
    std::optional<Message> Next(Millis timeout);

   private:
    friend class Nats;

    void* handle_ = nullptr;
  };

  // Reads the files that the settings name, and does not connect yet.
  static absl::StatusOr<std::unique_ptr<Nats>> Prepare(const v1::ClusterSettings& settings);
  ~Nats();

  // Tries each server once. The calls below need it to have succeeded.
  absl::Status Connect();
  // Ends every call that waits, and fails all later ones.
  void Close();
  bool closed() const;

  // Each blocks for a few seconds at most while a server reads nothing.
  absl::Status Publish(const std::string& subject, absl::string_view data,
                       const std::string& reply_to = "");
  absl::StatusOr<std::string> Request(const std::string& subject, absl::string_view data,
                                      Millis timeout);
  absl::StatusOr<std::unique_ptr<Subscription>> Subscribe(const std::string& subject,
                                                          int queue_bytes);

  // A subject that nobody else uses.
  static std::string NewInbox();
  // How much data a message may take, with room left for what is wrapped around it.
  size_t PieceBytes() const;

 private:
  struct Handles;

  Nats();

  absl::Status CheckConnected() const;

  std::unique_ptr<Handles> handles_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_NATS_H_
