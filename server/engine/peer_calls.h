// Requests for the groups that another daemon of the cluster follows: both ends of their way.

#ifndef SERVER_ENGINE_PEER_CALLS_H_
#define SERVER_ENGINE_PEER_CALLS_H_

#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "server/cluster/cluster_log.h"
#include "server/engine/reply.h"

namespace fusion::server {

// The methods of calls between daemons that are not just the name of their request's type.
inline constexpr char kAwaitMethod[] = "AwaitDecisions";
inline constexpr char kStreamedMethod[] = "IngestStreamed";

// Whether this daemon holds the group itself. Without a `cluster` it holds all.
bool Follows(const ClusterLog* cluster, const std::string& group);

state::v1::Call CallOf(const google::protobuf::Message& request, const char* method = nullptr);
// Sends the call to a daemon that follows the partition.
void PassOn(ClusterLog& cluster, uint32_t partition, state::v1::Call call, Peers::OnAnswer done);

// The same for a selection, which that daemon is told to stop if it is cancelled here.
void PassOnSelection(ClusterLog& cluster, Runtime& runtime, const v1::RunSelectionRequest& request,
                     Cancellation cancellation, Reply<v1::Selection> reply);

// Takes another daemon's answer.
template <typename Response>
Peers::OnAnswer Parsing(Reply<Response> reply) {
  return [reply = std::move(reply)](const absl::StatusOr<std::string>& body) {
    if (!body.ok()) return reply(body.status());
    Response response;
    if (response.ParseFromString(*body)) return reply(std::move(response));
    reply(absl::InternalError("another daemon's answer cannot be read"));
  };
}

// Hands each call that another daemon has passed on to the handler of its method. Thread-safe once
// all handlers have been added.
class PeerCalls {
 public:
  // `handle` takes the request, the call that it came in, and a Reply<Response>.
  template <typename Request, typename Response, typename Handle>
  void Add(const std::string& method, Handle handle) {
    handlers_[method] = [handle](const state::v1::Call& call, const Peers::OnAnswer& done) {
      Request request;
      if (!request.ParseFromString(call.request())) {
        return done(absl::InvalidArgumentError("a name in the request is not UTF-8"));
      }
      handle(std::move(request), call,
             Reply<Response>([done](const absl::StatusOr<Response>& response) {
               if (!response.ok()) return done(response.status());
               done(response->SerializeAsString());
             }));
    };
  }

  // Takes selections, and the calls that cancel them.
  using RunSelection = std::function<void(const v1::RunSelectionRequest&, Reply<v1::Selection>,
                                          const Cancellation&)>;
  void AddSelection(RunSelection run);

  void Serve(const state::v1::Call& call, const Peers::OnAnswer& done) const;

 private:
  std::map<std::string, Peers::Handler> handlers_;
  std::mutex mutex_;
  // Those under way, by their tickets.
  std::map<uint64_t, Cancellation> selections_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_PEER_CALLS_H_
