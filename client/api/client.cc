#include "client/api/client.h"

#include <algorithm>
#include <utility>

#include "client/api/attempts.h"
#include "client/api/connection.h"
#include "core/model/errors.h"

namespace fusion::client {
namespace {

using Stub = v1::FusionService::Stub;

constexpr uint32_t kGroupsPerPage = 1000;
constexpr uint32_t kDecisionsPerPage = 10'000;

enum class Nature {
  // Sending it twice does no harm.
  kRepeatable,
  kOnce,
  // Once, and it may rightly take longer than a client waits for anything else.
  kOnceAndSlow,
};

template <typename Request, typename Response>
absl::StatusOr<Response> Call(Connection& connection,
                              grpc::Status (Stub::*rpc)(grpc::ClientContext*, const Request&,
                                                        Response*),
                              const Request& request, Nature nature = Nature::kRepeatable) {
  for (Attempts attempts(connection);;) {
    const std::shared_ptr<const Link> link = connection.Current();
    grpc::ClientContext context;
    connection.AddToken(&context);
    if (nature != Nature::kOnceAndSlow) context.set_deadline(attempts.Deadline());
    Response response;
    const grpc::Status status = ((*link->stub).*rpc)(&context, request, &response);
    if (status.ok()) {
      attempts.Succeeded();
      return response;
    }
    FUSION_RETURN_IF_ERROR(attempts.Failed(*link, status, nature == Nature::kRepeatable));
  }
}

template <typename Request>
Request About(const std::string& group) {
  Request request;
  request.set_group(group);
  return request;
}

template <typename Request>
Request About(const std::string& group, const std::string& sensor) {
  auto request = About<Request>(group);
  request.set_sensor(sensor);
  return request;
}

}  // namespace

Client::Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

absl::StatusOr<Client> Client::Connect(const ConnectOptions& options) {
  FUSION_ASSIGN_OR_RETURN(std::shared_ptr<Connection> connection, Connection::Open(options));
  return Client(std::move(connection));
}

absl::StatusOr<v1::IngestResponse> Client::Ingest(const v1::IngestRequest& request) const {
  return Call(*connection_, &Stub::Ingest, request,
              request.producer_id().empty() ? Nature::kOnce : Nature::kRepeatable);
}

absl::StatusOr<v1::GetDecisionResponse> Client::GetDecision(const std::string& group) const {
  return Call(*connection_, &Stub::GetDecision, About<v1::GetDecisionRequest>(group));
}

absl::StatusOr<v1::ListDecisionsResponse> Client::ListDecisions(
    const v1::ListDecisionsRequest& request) const {
  return Call(*connection_, &Stub::ListDecisions, request);
}

absl::StatusOr<v1::Explanation> Client::ExplainDecision(const std::string& group,
                                                        int64_t time_ns) const {
  auto request = About<v1::ExplainDecisionRequest>(group);
  request.set_time_ns(time_ns);
  return Call(*connection_, &Stub::ExplainDecision, request);
}

absl::StatusOr<v1::Reputation> Client::GetReputation(const std::string& group) const {
  return Call(*connection_, &Stub::GetReputation, About<v1::GetReputationRequest>(group));
}

absl::StatusOr<v1::WeightHistory> Client::GetWeightHistory(const std::string& group) const {
  return Call(*connection_, &Stub::GetWeightHistory, About<v1::GetWeightHistoryRequest>(group));
}

absl::StatusOr<v1::Selection> Client::GetSelection(const std::string& group) const {
  return Call(*connection_, &Stub::GetSelection, About<v1::GetSelectionRequest>(group));
}

absl::StatusOr<v1::Selection> Client::RunSelection(const v1::RunSelectionRequest& request) const {
  return Call(*connection_, &Stub::RunSelection, request, Nature::kOnceAndSlow);
}

absl::StatusOr<v1::Group> Client::CreateGroup(const std::string& group,
                                              const v1::GroupSettings& settings) const {
  auto request = About<v1::CreateGroupRequest>(group);
  *request.mutable_settings() = settings;
  return Call(*connection_, &Stub::CreateGroup, request, Nature::kOnce);
}

absl::StatusOr<v1::Group> Client::GetGroup(const std::string& group) const {
  return Call(*connection_, &Stub::GetGroup, About<v1::GetGroupRequest>(group));
}

absl::StatusOr<v1::ListGroupsResponse> Client::ListGroups(
    const v1::ListGroupsRequest& request) const {
  return Call(*connection_, &Stub::ListGroups, request);
}

absl::StatusOr<v1::Group> Client::UpdateGroup(const v1::UpdateGroupRequest& request) const {
  return Call(*connection_, &Stub::UpdateGroup, request);
}

absl::Status Client::DeleteGroup(const std::string& group) const {
  return Call(*connection_, &Stub::DeleteGroup, About<v1::DeleteGroupRequest>(group), Nature::kOnce)
      .status();
}

absl::StatusOr<v1::RewindClockResponse> Client::RewindClock(const std::string& group,
                                                            int64_t time_ns) const {
  v1::RewindClockRequest request;
  request.set_group(group);
  request.set_time_ns(time_ns);
  return Call(*connection_, &Stub::RewindClock, request, Nature::kOnce);
}

absl::Status Client::ResetSensor(const std::string& group, const std::string& sensor) const {
  return Call(*connection_, &Stub::ResetSensor, About<v1::ResetSensorRequest>(group, sensor),
              Nature::kOnce)
      .status();
}

absl::Status Client::RemoveSensor(const std::string& group, const std::string& sensor) const {
  return Call(*connection_, &Stub::RemoveSensor, About<v1::RemoveSensorRequest>(group, sensor),
              Nature::kOnce)
      .status();
}

absl::StatusOr<v1::PauseSensorResponse> Client::PauseSensor(
    const v1::PauseSensorRequest& request) const {
  return Call(*connection_, &Stub::PauseSensor, request);
}

absl::Status Client::ResumeSensor(const std::string& group, const std::string& sensor) const {
  return Call(*connection_, &Stub::ResumeSensor, About<v1::ResumeSensorRequest>(group, sensor))
      .status();
}

absl::Status Client::RenameSensor(const v1::RenameSensorRequest& request) const {
  return Call(*connection_, &Stub::RenameSensor, request, Nature::kOnce).status();
}

absl::StatusOr<v1::ListEventsResponse> Client::ListEvents(
    const v1::ListEventsRequest& request) const {
  return Call(*connection_, &Stub::ListEvents, request);
}

absl::StatusOr<std::string> Client::ExportModel(const std::string& group) const {
  FUSION_ASSIGN_OR_RETURN(
      v1::ExportModelResponse response,
      Call(*connection_, &Stub::ExportModel, About<v1::ExportModelRequest>(group)));
  return std::move(*response.mutable_model());
}

absl::StatusOr<v1::Group> Client::ImportModel(const std::string& group,
                                              const std::string& model) const {
  auto request = About<v1::ImportModelRequest>(group);
  request.set_model(model);
  return Call(*connection_, &Stub::ImportModel, request, Nature::kOnce);
}

absl::StatusOr<v1::BackupResponse> Client::Backup() const {
  return Call(*connection_, &Stub::Backup, v1::BackupRequest(), Nature::kOnceAndSlow);
}

absl::StatusOr<std::vector<v1::Group>> Client::AllGroups() const {
  std::vector<v1::Group> groups;
  v1::ListGroupsRequest request;
  request.set_page_size(kGroupsPerPage);
  do {
    FUSION_ASSIGN_OR_RETURN(v1::ListGroupsResponse page, ListGroups(request));
    for (v1::Group& group : *page.mutable_groups()) groups.push_back(std::move(group));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return groups;
}

absl::Status Client::ForEachPage(v1::ListDecisionsRequest request, const OnPage& on_page) const {
  do {
    FUSION_ASSIGN_OR_RETURN(const v1::ListDecisionsResponse page, ListDecisions(request));
    if (!on_page(page)) break;
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::StatusOr<std::vector<v1::Decision>> Client::DecisionsBetween(const std::string& group,
                                                                   int64_t start_time_ns,
                                                                   int64_t end_time_ns) const {
  auto request = About<v1::ListDecisionsRequest>(group);
  request.set_start_time_ns(start_time_ns);
  request.set_end_time_ns(end_time_ns);
  request.set_page_size(kDecisionsPerPage);
  std::vector<v1::Decision> decisions;
  FUSION_RETURN_IF_ERROR(ForEachPage(request, [&](const v1::ListDecisionsResponse& page) {
    decisions.insert(decisions.end(), page.decisions().begin(), page.decisions().end());
    return true;
  }));
  return decisions;
}

absl::Status Client::Watch(v1::WatchDecisionsRequest request,
                           const OnDecisions& on_decisions) const {
  for (Attempts attempts(*connection_);;) {
    const std::shared_ptr<const Link> link = connection_->Current();
    grpc::ClientContext context;
    connection_->AddToken(&context);
    const auto reader = link->stub->WatchDecisions(&context, request);
    bool heard = false;
    bool wanted = true;
    for (v1::WatchDecisionsResponse message; wanted && reader->Read(&message);) {
      heard = true;
      // With 0, the next connection would skip what closed in between.
      request.set_after_time_ns(std::max<int64_t>(message.resume_time_ns(), 1));
      wanted = on_decisions(message);
    }
    if (heard) attempts.Succeeded();
    if (!wanted) {
      context.TryCancel();
      return absl::OkStatus();
    }
    const grpc::Status status = reader->Finish();
    if (status.ok()) return absl::OkStatus();
    FUSION_RETURN_IF_ERROR(attempts.Failed(*link, status, /*repeatable=*/true));
  }
}

}  // namespace fusion::client
