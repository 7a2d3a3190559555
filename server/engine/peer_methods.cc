#include "server/engine/peer_methods.h"

#include <tuple>
#include <utility>

namespace fusion::server {
namespace {

template <typename Request, typename Response>
void Offer(Engine& engine, PeerCalls& calls) {
  calls.Add<Request, Response>(Request::descriptor()->name(),
                               [&engine](const Request& request, const auto& /*call*/, auto reply) {
                                 engine.Handle(request, std::move(reply));
                               });
}

}  // namespace

void AddGroupMethods(Engine& engine, PeerCalls& calls) {
  Offer<v1::GetDecisionRequest, v1::GetDecisionResponse>(engine, calls);
  Offer<v1::ListDecisionsRequest, v1::ListDecisionsResponse>(engine, calls);
  Offer<v1::WatchDecisionsRequest, v1::WatchDecisionsResponse>(engine, calls);
  Offer<v1::ExplainDecisionRequest, v1::Explanation>(engine, calls);
  Offer<v1::GetReputationRequest, v1::Reputation>(engine, calls);
  Offer<v1::GetWeightHistoryRequest, v1::WeightHistory>(engine, calls);
  Offer<v1::GetSelectionRequest, v1::Selection>(engine, calls);
  Offer<v1::CreateGroupRequest, v1::Group>(engine, calls);
  Offer<v1::GetGroupRequest, v1::Group>(engine, calls);
  Offer<v1::UpdateGroupRequest, v1::Group>(engine, calls);
  Offer<v1::DeleteGroupRequest, v1::DeleteGroupResponse>(engine, calls);
  Offer<v1::RewindClockRequest, v1::RewindClockResponse>(engine, calls);
  Offer<v1::ResetSensorRequest, v1::ResetSensorResponse>(engine, calls);
  Offer<v1::RemoveSensorRequest, v1::RemoveSensorResponse>(engine, calls);
  Offer<v1::PauseSensorRequest, v1::PauseSensorResponse>(engine, calls);
  Offer<v1::ResumeSensorRequest, v1::ResumeSensorResponse>(engine, calls);
  Offer<v1::RenameSensorRequest, v1::RenameSensorResponse>(engine, calls);
  Offer<v1::ListEventsRequest, v1::ListEventsResponse>(engine, calls);
  Offer<v1::ExportModelRequest, v1::ExportModelResponse>(engine, calls);
  Offer<v1::ImportModelRequest, v1::Group>(engine, calls);
  calls.Add<v1::IngestRequest, v1::IngestResponse>(
      v1::IngestRequest::descriptor()->name(),
      [&engine](auto request, const auto& call, auto reply) {
        if (call.suggested().empty() && call.series().empty()) {
          return engine.Handle(std::move(request), std::move(reply));
        }
        SampleOrigin origin;
        if (!origin.suggested.ParseFromString(call.suggested()) ||
            !origin.series.ParseFromString(call.series())) {
          return reply(absl::InvalidArgumentError("a name in the request is not UTF-8"));
        }
        engine.IngestSamples(std::move(request), std::move(origin), std::move(reply));
      });
  calls.Add<v1::IngestRequest, v1::IngestResponse>(
      kStreamedMethod, [&engine](auto request, const auto& /*call*/, auto reply) {
        // The daemon that has the stream holds it back.
        std::ignore = engine.IngestStreamed(std::move(request), std::move(reply));
      });
  calls.Add<v1::WatchDecisionsRequest, v1::WatchDecisionsResponse>(
      kAwaitMethod, [&engine](const auto& request, const auto& /*call*/, auto reply) {
        engine.Await(request, std::move(reply));
      });
  calls.AddSelection([&engine](const auto& request, auto reply, const auto& cancellation) {
    engine.Handle(request, std::move(reply), cancellation);
  });
}

}  // namespace fusion::server
