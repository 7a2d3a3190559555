// How Client and Writer reach a daemon. It is no part of their interface.

#ifndef CLIENT_API_CONNECTION_H_
#define CLIENT_API_CONNECTION_H_

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/security/credentials.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "client/api/connect_options.h"
#include "config/address.h"
#include "fusion/v1/service.grpc.pb.h"

namespace fusion::client {

// A channel to one address.
struct Link {
  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<v1::FusionService::Stub> stub;
  // Reads the answers to pings while the caller is busy elsewhere.
  std::jthread listener;
};

// Keeps a link to one of several addresses. Thread-safe.
class Connection {
 public:
  static absl::StatusOr<std::shared_ptr<Connection>> Open(const ConnectOptions& options);

  std::shared_ptr<const Link> Current();
  // Moves to the next address, unless another call has already left `link`. The next link is a new
  // channel even to the same address, so that no back-off of gRPC's own delays it.
  void Leave(const Link& link, bool silent = false);

  void AddToken(grpc::ClientContext* context) const;

  // Whether any daemon has ever answered.
  bool reached() const { return reached_; }
  void MarkReached() { reached_ = true; }
  // A call has gone well.
  void MarkAnswered() { silences_ = 0; }

  size_t address_count() const { return addresses_.size(); }
  const ConnectOptions& options() const { return options_; }

 private:
  ConnectOptions options_;
  std::vector<config::Address> addresses_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  std::string authorization_;
  std::atomic<bool> reached_ = false;
  // How many links have been left for their silence since a call last went well.
  std::atomic<size_t> silences_ = 0;

  std::mutex mutex_;
  size_t index_ = 0;
  std::shared_ptr<const Link> link_;
};

}  // namespace fusion::client

#endif  // CLIENT_API_CONNECTION_H_
