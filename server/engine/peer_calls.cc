#include "server/engine/peer_calls.h"

#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "fusion/v1/service.pb.h"

namespace fusion::server {
namespace {

// A call fails sooner than these if its daemon is gone. They are for a letter that was lost.
constexpr int kTimeoutsPerCall = 3;
constexpr std::chrono::minutes kLongestSelection(10);
constexpr char kCancelMethod[] = "CancelSelection";
constexpr Nanos kLookForCancellationEvery = core::kSecond / 10;

template <typename Request>
bool IsFor(const state::v1::Call& call) {
  return call.method() == Request::descriptor()->name();
}

// Asks again and again, since a letter may be lost, until the selection has been answered.
void RelayCancellation(ClusterLog& cluster, Runtime& runtime, uint32_t partition, uint64_t ticket,
                       std::weak_ptr<Cancellation> unanswered) {
  runtime.After(kLookForCancellationEvery,
                [&cluster, &runtime, partition, ticket, unanswered = std::move(unanswered)] {
                  const std::shared_ptr<Cancellation> cancellation = unanswered.lock();
                  if (cancellation == nullptr) return;
                  if (**cancellation) {
                    state::v1::Call call;
                    call.set_method(kCancelMethod);
                    call.set_ticket(ticket);
                    PassOn(cluster, partition, std::move(call), [](const auto& /*answer*/) {});
                  }
                  RelayCancellation(cluster, runtime, partition, ticket, unanswered);
                });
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
  const bool reads = selection || call.method() == kCancelMethod || call.method() == kAwaitMethod ||
                     IsFor<v1::WatchDecisionsRequest>(call) ||
                     absl::StartsWith(call.method(), "Get") ||
                     absl::StartsWith(call.method(), "List");
  const Millis timeout = selection ? kLongestSelection : kTimeoutsPerCall * cluster.timeout();
  cluster.peers().CallFollower(partition, reads ? Peers::Order::kAny : Peers::Order::kInOrder,
                               std::move(call), timeout, std::move(done));
}

void PassOnSelection(ClusterLog& cluster, Runtime& runtime, const v1::RunSelectionRequest& request,
                     Cancellation cancellation, Reply<v1::Selection> reply) {
  std::random_device random;
  state::v1::Call call = CallOf(request);
  call.set_ticket(uint64_t{random()} << 32 | random());
  const uint32_t partition = cluster.PartitionOf(request.group());
  const auto unanswered = std::make_shared<Cancellation>(std::move(cancellation));
  RelayCancellation(cluster, runtime, partition, call.ticket(), unanswered);
  PassOn(cluster, partition, std::move(call),
         [unanswered, done = Parsing(std::move(reply))](absl::StatusOr<std::string> body) {
           done(std::move(body));
         });
}

void PeerCalls::AddSelection(RunSelection run) {
  Add<v1::RunSelectionRequest, v1::Selection>(
      v1::RunSelectionRequest::descriptor()->name(),
      [this, run = std::move(run)](const auto& request, const auto& call, auto reply) {
        const Cancellation cancellation = NewCancellation();
        {
          const std::lock_guard lock(mutex_);
          selections_[call.ticket()] = cancellation;
        }
        const auto forget = [this, ticket = call.ticket(), reply](auto selection) {
          reply(std::move(selection));
          const std::lock_guard lock(mutex_);
          selections_.erase(ticket);
        };
        run(request, forget, cancellation);
      });
  handlers_[kCancelMethod] = [this](const state::v1::Call& call, const Peers::OnAnswer& done) {
    {
      const std::lock_guard lock(mutex_);
      const auto found = selections_.find(call.ticket());
      if (found != selections_.end()) *found->second = true;
    }
    done(std::string());
  };
}

void PeerCalls::Serve(const state::v1::Call& call, const Peers::OnAnswer& done) const {
  const auto handler = handlers_.find(call.method());
  if (handler != handlers_.end()) return handler->second(call, done);
  done(absl::UnimplementedError(absl::StrCat("the daemon that follows the group does not know ",
                                             core::Quoted(call.method()))));
}

}  // namespace fusion::server
