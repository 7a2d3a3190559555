#include "server/grpc/service.h"

#include <grpcpp/impl/codegen/server_callback_handlers.h>

#include <type_traits>
#include <utility>

#include "core/model/errors.h"
#include "fusion/v1/service.grpc.pb.h"
#include "server/grpc/ingest_stream.h"
#include "server/grpc/permit.h"
#include "server/grpc/watch_stream.h"
#include "server/grpc/wire.h"

namespace fusion::server {
namespace {

// Tells the engine when the client has gone, or its deadline has passed. It deletes itself.
class CancellingReactor final : public grpc::ServerUnaryReactor {
 public:
  explicit CancellingReactor(Cancellation cancellation) : cancellation_(std::move(cancellation)) {}

  void OnCancel() override { *cancellation_ = true; }
  void OnDone() override { delete this; }

 private:
  const Cancellation cancellation_;
};

// Every method deals in bytes, as under the generated WithRawCallbackMethod classes: see wire.h.
class FusionService final : public v1::FusionService::Service {
 public:
  explicit FusionService(Backend& backend) : backend_(backend) {
    Mark<grpc::internal::CallbackBidiHandler>(
        "Stream", [this](Context* context) { return ServeIngestStream(backend_, *context); });
    Mark<grpc::internal::CallbackServerStreamingHandler>(
        "WatchDecisions", [this](Context* context, const Bytes* request) {
          return ServeWatch(backend_, *context, *request);
        });
    Unary<v1::IngestRequest, v1::IngestResponse>("Ingest");
    Unary<v1::GetDecisionRequest, v1::GetDecisionResponse>("GetDecision");
    Unary<v1::ListDecisionsRequest, v1::ListDecisionsResponse>("ListDecisions");
    Unary<v1::ExplainDecisionRequest, v1::Explanation>("ExplainDecision");
    Unary<v1::GetReputationRequest, v1::Reputation>("GetReputation");
    Unary<v1::GetWeightHistoryRequest, v1::WeightHistory>("GetWeightHistory");
    Unary<v1::GetSelectionRequest, v1::Selection>("GetSelection");
    Unary<v1::RunSelectionRequest, v1::Selection>("RunSelection");
    Unary<v1::CreateGroupRequest, v1::Group>("CreateGroup");
    Unary<v1::GetGroupRequest, v1::Group>("GetGroup");
    Unary<v1::ListGroupsRequest, v1::ListGroupsResponse>("ListGroups");
    Unary<v1::UpdateGroupRequest, v1::Group>("UpdateGroup");
    Unary<v1::DeleteGroupRequest, v1::DeleteGroupResponse>("DeleteGroup");
    Unary<v1::RewindClockRequest, v1::RewindClockResponse>("RewindClock");
    Unary<v1::ResetSensorRequest, v1::ResetSensorResponse>("ResetSensor");
    Unary<v1::RemoveSensorRequest, v1::RemoveSensorResponse>("RemoveSensor");
    Unary<v1::PauseSensorRequest, v1::PauseSensorResponse>("PauseSensor");
    Unary<v1::ResumeSensorRequest, v1::ResumeSensorResponse>("ResumeSensor");
    Unary<v1::RenameSensorRequest, v1::RenameSensorResponse>("RenameSensor");
    Unary<v1::ListEventsRequest, v1::ListEventsResponse>("ListEvents");
    Unary<v1::ExportModelRequest, v1::ExportModelResponse>("ExportModel");
    Unary<v1::ImportModelRequest, v1::Group>("ImportModel");
    Unary<v1::BackupRequest, v1::BackupResponse>("Backup");
  }

 private:
  using Bytes = grpc::ByteBuffer;
  using Context = grpc::CallbackServerContext;

  template <template <typename, typename> typename Handler, typename Function>
  void Mark(const char* method, Function function) {
    const auto* service = v1::BackupRequest::descriptor()->file()->service(0);
    MarkMethodRawCallback(service->FindMethodByName(method)->index(),
                          new Handler<Bytes, Bytes>(std::move(function)));
  }

  template <typename Request, typename Response>
  void Unary(const char* method) {
    Mark<grpc::internal::CallbackUnaryHandler>(
        method, [this](Context* context, const Bytes* request, Bytes* response) {
          const Cancellation cancellation =
              LongRequest<Request, Response> ? NewCancellation() : nullptr;
          grpc::ServerUnaryReactor* reactor =
              cancellation ? new CancellingReactor(cancellation) : context->DefaultReactor();
          Permit permit(backend_.access, *context);
          const absl::Status admitted =
              Serve<Request, Response>(permit, *request, cancellation, reactor, response);
          if (!admitted.ok()) reactor->Finish(ToGrpc(admitted));
          return reactor;
        });
  }

  // Unless it refuses the call, the engine's answer finishes `reactor`.
  template <typename Request, typename Response>
  absl::Status Serve(Permit& permit, const Bytes& bytes, const Cancellation& cancellation,
                     grpc::ServerUnaryReactor* reactor, Bytes* response) {
    Request request;
    FUSION_RETURN_IF_ERROR(Unpack(bytes, backend_.max_message_bytes, request));
    FUSION_RETURN_IF_ERROR(permit.May(request));
    FUSION_RETURN_IF_ERROR(backend_.calls.BeginUnary());
    Reply<Response> reply = [this, reactor, response](const absl::StatusOr<Response>& answer) {
      reactor->Finish(ToGrpc(answer.ok() ? Pack(*answer, *response) : answer.status()));
      backend_.calls.EndUnary();
    };
    if constexpr (std::is_same_v<Request, v1::ListGroupsRequest>) {
      const auto visible = [caller = permit.caller()](const std::string& group) {
        return caller->Sees(group);
      };
      backend_.engine.ListGroups(request, visible, std::move(reply));
    } else if constexpr (LongRequest<Request, Response>) {
      backend_.engine.Handle(request, std::move(reply), cancellation);
    } else {
      backend_.engine.Handle(std::move(request), std::move(reply));
    }
    return absl::OkStatus();
  }

  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeFusionService(Backend& backend) {
  return std::make_unique<FusionService>(backend);
}

}  // namespace fusion::server
