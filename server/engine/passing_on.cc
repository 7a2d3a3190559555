// Requests for the groups that another daemon of the cluster follows: both ends of their way.

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/engine/parts.h"

namespace fusion::server {
namespace {

// A call fails sooner than these if its daemon is gone. They are for a letter that was lost.
constexpr int kTimeoutsPerCall = 3;
constexpr std::chrono::minutes kLongestSelection(10);

template <typename Request>
bool IsFor(const state::v1::Call& call) {
  return call.method() == Request::descriptor()->name();
}

template <typename Response>
Reply<Response> Serialising(const Peers::OnAnswer& done) {
  return [done](const absl::StatusOr<Response>& response) {
    if (!response.ok()) return done(response.status());
    done(response->SerializeAsString());
  };
}

// False, after answering, if it cannot be read.
bool Unpack(const std::string& bytes, google::protobuf::Message& request,
            const Peers::OnAnswer& done) {
  if (request.ParseFromString(bytes)) return true;
  done(absl::InvalidArgumentError("a name in the request is not UTF-8"));
  return false;
}

// False if the call is of another kind.
template <typename Request, typename Response>
bool HandleAs(Engine& engine, const state::v1::Call& call, const Peers::OnAnswer& done) {
  if (!IsFor<Request>(call)) return false;
  if (Request request; Unpack(call.request(), request, done)) {
    engine.Handle(std::move(request), Serialising<Response>(done));
  }
  return true;
}

bool HandlePlainly(Engine& engine, const state::v1::Call& call, const Peers::OnAnswer& done) {
  return HandleAs<v1::IngestRequest, v1::IngestResponse>(engine, call, done) ||
         HandleAs<v1::GetDecisionRequest, v1::GetDecisionResponse>(engine, call, done) ||
         HandleAs<v1::ListDecisionsRequest, v1::ListDecisionsResponse>(engine, call, done) ||
         HandleAs<v1::WatchDecisionsRequest, v1::WatchDecisionsResponse>(engine, call, done) ||
         HandleAs<v1::GetReputationRequest, v1::Reputation>(engine, call, done) ||
         HandleAs<v1::GetWeightHistoryRequest, v1::WeightHistory>(engine, call, done) ||
         HandleAs<v1::GetSelectionRequest, v1::Selection>(engine, call, done) ||
         HandleAs<v1::RunSelectionRequest, v1::Selection>(engine, call, done) ||
         HandleAs<v1::CreateGroupRequest, v1::Group>(engine, call, done) ||
         HandleAs<v1::GetGroupRequest, v1::Group>(engine, call, done) ||
         HandleAs<v1::UpdateGroupRequest, v1::Group>(engine, call, done) ||
         HandleAs<v1::DeleteGroupRequest, v1::DeleteGroupResponse>(engine, call, done) ||
         HandleAs<v1::ResetSensorRequest, v1::ResetSensorResponse>(engine, call, done) ||
         HandleAs<v1::RemoveSensorRequest, v1::RemoveSensorResponse>(engine, call, done);
}

}  // namespace

state::v1::Call Engine::Parts::CallOf(const google::protobuf::Message& request,
                                      const char* method) {
  state::v1::Call call;
  call.set_method(method != nullptr ? method : request.GetDescriptor()->name());
  call.set_request(request.SerializeAsString());
  return call;
}

void Engine::Parts::PassOn(uint32_t partition, state::v1::Call call, Peers::OnAnswer done) const {
  const bool selection = IsFor<v1::RunSelectionRequest>(call);
  const bool reads =
      selection || call.method() == kAwaitMethod || IsFor<v1::WatchDecisionsRequest>(call) ||
      absl::StartsWith(call.method(), "Get") || absl::StartsWith(call.method(), "List");
  const Millis timeout =
      selection ? kLongestSelection : kTimeoutsPerCall * context.cluster->timeout();
  context.cluster->peers().CallFollower(partition,
                                        reads ? Peers::Order::kAny : Peers::Order::kInOrder,
                                        std::move(call), timeout, std::move(done));
}

void Engine::Parts::Serve(Engine& engine, const state::v1::Call& call,
                          const Peers::OnAnswer& done) {
  if (call.method() == kStreamedMethod || !call.suggested().empty()) {
    v1::IngestRequest request;
    v1::GroupSettings suggested;
    if (!Unpack(call.request(), request, done) || !Unpack(call.suggested(), suggested, done)) {
      return;
    }
    // The daemon that has the stream holds it back.
    const bool streamed = call.method() == kStreamedMethod;
    Ingest(std::move(request), streamed ? nullptr : &suggested,
           streamed ? WhenFull::kTell : WhenFull::kRefuse, Serialising<v1::IngestResponse>(done));
  } else if (call.method() == kAwaitMethod) {
    v1::WatchDecisionsRequest request;
    if (!Unpack(call.request(), request, done)) return;
    engine.Await(request, Serialising<v1::WatchDecisionsResponse>(done));
  } else if (IsFor<v1::ListGroupsRequest>(call)) {
    v1::ListGroupsRequest request;
    Reply<v1::ListGroupsResponse> reply = Serialising<v1::ListGroupsResponse>(done);
    if (!Unpack(call.request(), request, done) || !Admit(reply)) return;
    request.set_page_size(std::max(request.page_size(), 1U));
    ListPartition(call.partition(), request, std::move(reply));
  } else if (!HandlePlainly(engine, call, done)) {
    done(absl::UnimplementedError(absl::StrCat("the daemon that follows the group does not know ",
                                               core::Quoted(call.method()))));
  }
}

}  // namespace fusion::server
