#include "server/grpc/service.h"

#include <type_traits>
#include <utility>

#include "core/model/errors.h"
#include "fusion/v1/service.grpc.pb.h"
#include "server/grpc/ingest_stream.h"
#include "server/grpc/permit.h"
#include "server/grpc/watch_stream.h"

namespace fusion::server {
namespace {

class FusionService final : public v1::FusionService::CallbackService {
 public:
  using Context = grpc::CallbackServerContext;
  using Reactor = grpc::ServerUnaryReactor;

  explicit FusionService(Backend& backend) : backend_(backend) {
    // What the generated WithRawCallbackMethod_Stream does, which cannot be laid over this base.
    const auto* service =
        v1::BackupRequest::descriptor()->file()->FindServiceByName("FusionService");
    MarkMethodRawCallback(
        service->FindMethodByName("Stream")->index(),
        new grpc::internal::CallbackBidiHandler<grpc::ByteBuffer, grpc::ByteBuffer>(
            [this](Context* context) { return ServeIngestStream(backend_, *context); }));
  }

  WatchReactor* WatchDecisions(Context* context,
                               const v1::WatchDecisionsRequest* request) override {
    return ServeWatch(backend_, *context, *request);
  }

  Reactor* Ingest(Context* context, const v1::IngestRequest* request,
                  v1::IngestResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* GetDecision(Context* context, const v1::GetDecisionRequest* request,
                       v1::GetDecisionResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* ListDecisions(Context* context, const v1::ListDecisionsRequest* request,
                         v1::ListDecisionsResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* GetReputation(Context* context, const v1::GetReputationRequest* request,
                         v1::Reputation* response) override {
    return Serve(context, request, response);
  }
  Reactor* GetWeightHistory(Context* context, const v1::GetWeightHistoryRequest* request,
                            v1::WeightHistory* response) override {
    return Serve(context, request, response);
  }
  Reactor* GetSelection(Context* context, const v1::GetSelectionRequest* request,
                        v1::Selection* response) override {
    return Serve(context, request, response);
  }
  Reactor* RunSelection(Context* context, const v1::RunSelectionRequest* request,
                        v1::Selection* response) override {
    return Serve(context, request, response);
  }
  Reactor* CreateGroup(Context* context, const v1::CreateGroupRequest* request,
                       v1::Group* response) override {
    return Serve(context, request, response);
  }
  Reactor* GetGroup(Context* context, const v1::GetGroupRequest* request,
                    v1::Group* response) override {
    return Serve(context, request, response);
  }
  Reactor* ListGroups(Context* context, const v1::ListGroupsRequest* request,
                      v1::ListGroupsResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* UpdateGroup(Context* context, const v1::UpdateGroupRequest* request,
                       v1::Group* response) override {
    return Serve(context, request, response);
  }
  Reactor* DeleteGroup(Context* context, const v1::DeleteGroupRequest* request,
                       v1::DeleteGroupResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* ResetSensor(Context* context, const v1::ResetSensorRequest* request,
                       v1::ResetSensorResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* RemoveSensor(Context* context, const v1::RemoveSensorRequest* request,
                        v1::RemoveSensorResponse* response) override {
    return Serve(context, request, response);
  }
  Reactor* Backup(Context* context, const v1::BackupRequest* request,
                  v1::BackupResponse* response) override {
    return Serve(context, request, response);
  }

 private:
  template <typename Request, typename Response>
  Reactor* Serve(Context* context, const Request* request, Response* response) {
    Reactor* reactor = context->DefaultReactor();
    Permit permit(backend_.access, *context);
    if (const absl::Status refusal = Admit(permit, *request); !refusal.ok()) {
      reactor->Finish(ToGrpc(refusal));
      return reactor;
    }
    Reply<Response> reply = [this, reactor, response](absl::StatusOr<Response> answer) {
      const grpc::Status status = ToGrpc(answer.status());
      if (answer.ok()) *response = *std::move(answer);
      reactor->Finish(status);
      backend_.calls.EndUnary();
    };
    if constexpr (std::is_same_v<Request, v1::ListGroupsRequest>) {
      const auto visible = [caller = permit.caller()](const std::string& group) {
        return caller->Sees(group);
      };
      backend_.engine.ListGroups(*request, visible, std::move(reply));
    } else {
      // gRPC made the request for this call alone, and only destroys it afterwards.
      backend_.engine.Handle(std::move(*const_cast<Request*>(request)), std::move(reply));
    }
    return reactor;
  }

  absl::Status Admit(Permit& permit, const google::protobuf::Message& request) {
    FUSION_RETURN_IF_ERROR(permit.May(request));
    FUSION_RETURN_IF_ERROR(backend_.CheckSize(request.ByteSizeLong()));
    return backend_.calls.BeginUnary();
  }

  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeFusionService(Backend& backend) {
  return std::make_unique<FusionService>(backend);
}

}  // namespace fusion::server
