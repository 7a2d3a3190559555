#include "server/engine/peer_calls.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "fusion/v1/service.pb.h"

namespace fusion::server {
namespace {

// A call fails sooner than these if its daemon is gone. They are for a letter that was lost.
constexpr int kTimeoutsPerCall = 3;
constexpr std::chrono::minutes kLongestSelection(10);

template <typename Request>
bool IsFor(const state::v1::Call& call) {
  return call.method() == Request::descriptor()->name();
}

}  // namespace

bool Follows(const ClusterLog* cluster, const std::string& group) {
  return cluster == nullptr || cluster->FollowedFor(group) != nullptr;
}

state::v1::Call CallOf(const google::protobuf::Message& request, const char* method) {
  state::v1::Call call;
  call.set_method(method != nullptr ? method : request.GetDescriptor()->name());
  call.set_request(request.SerializeAsString());
  return call;
}

void PassOn(ClusterLog& cluster, uint32_t partition, state::v1::Call call, Peers::OnAnswer done) {
  const bool selection = IsFor<v1::RunSelectionRequest>(call);
  const bool reads =
      selection || call.method() == kAwaitMethod || IsFor<v1::WatchDecisionsRequest>(call) ||
      absl::StartsWith(call.method(), "Get") || absl::StartsWith(call.method(), "List");
  const Millis timeout = selection ? kLongestSelection : kTimeoutsPerCall * cluster.timeout();
  cluster.peers().CallFollower(partition, reads ? Peers::Order::kAny : Peers::Order::kInOrder,
                               std::move(call), timeout, std::move(done));
}

void PeerCalls::Serve(const state::v1::Call& call, const Peers::OnAnswer& done) const {
  const auto handler = handlers_.find(call.method());
  if (handler != handlers_.end()) return handler->second(call, done);
  done(absl::UnimplementedError(absl::StrCat("the daemon that follows the group does not know ",
                                             core::Quoted(call.method()))));
}

}  // namespace fusion::server
