#include "server/http/routes.h"

#include "fusion/v1/overview.pb.h"
#include "server/http/dashboard_routes.h"
#include "server/http/monitoring_routes.h"
#include "server/http/openapi.h"
#include "server/http/remote_write_route.h"
#include "server/http/rpc_route.h"
#include "server/http/watch_route.h"

namespace fusion::server {
namespace {

constexpr v1::Role kOpen = v1::ROLE_NONE;
constexpr v1::Role kRead = v1::ROLE_READ;
constexpr v1::Role kWrite = v1::ROLE_WRITE;
constexpr v1::Role kAdmin = v1::ROLE_ADMIN;

constexpr Endpoint kDashboard = {ServeDashboard, "GetDashboard", "The dashboard.", "text/html"};
constexpr Endpoint kAsset = {ServeDashboard, "GetAsset", "A file of the dashboard.", "*/*"};
constexpr Endpoint kHealth = {ServeHealth, "GetHealth", "Whether the process answers.",
                              "text/plain"};
constexpr Endpoint kReadiness = {ServeReadiness, "GetReadiness", "Whether the daemon takes writes.",
                                 "text/plain"};
constexpr Endpoint kMetrics = {ServeMetrics, "GetMetrics", "The metrics, for Prometheus.",
                               "text/plain"};
constexpr Endpoint kOpenApi = {ServeOpenApi, "GetOpenApi", "This document."};
constexpr Endpoint kRemoteWrite = {
    .admit = ServeRemoteWrite,
    .name = "RemoteWrite",
    .summary = "Takes Prometheus remote write 1.0, compressed with Snappy.",
    .content_type = "",
    .body_type = "application/x-protobuf"};
constexpr Endpoint kOverview = {.admit = ServeOverview,
                                .name = "GetOverview",
                                .summary = "The groups and the sensors that most need a look.",
                                .request = v1::GetOverviewRequest::descriptor,
                                .response = v1::Overview::descriptor};
constexpr Endpoint kWatch = {.admit = ServeWatchEvents,
                             .content_type = kEventStreamType,
                             .request = v1::WatchDecisionsRequest::descriptor,
                             .response = v1::Decision::descriptor};

constexpr Route kRoutes[] = {
    {"GET", "/", kOpen, kDashboard},
    {"GET", "/assets/{file}", kOpen, kAsset},
    {"GET", "/healthz", kOpen, kHealth},
    {"GET", "/readyz", kOpen, kReadiness},
    {"GET", "/metrics", kRead, kMetrics},
    {"GET", "/api/v1/openapi.json", kOpen, kOpenApi},
    {"POST", "/api/v1/write", kWrite, kRemoteWrite},
    {"GET", "/api/v1/overview", kRead, kOverview},
    {"GET", "/api/v1/groups/{group}/watch", kRead, kWatch},

    {"GET", "/api/v1/groups", kRead, ServeRpc<v1::ListGroupsRequest, v1::ListGroupsResponse>},
    {"GET", "/api/v1/groups/{group}", kRead, ServeRpc<v1::GetGroupRequest, v1::Group>},
    {"PUT", "/api/v1/groups/{group}", kAdmin, ServeRpc<v1::CreateGroupRequest, v1::Group>},
    {"PATCH", "/api/v1/groups/{group}", kAdmin, ServeRpc<v1::UpdateGroupRequest, v1::Group>},
    {"DELETE", "/api/v1/groups/{group}", kAdmin,
     ServeRpc<v1::DeleteGroupRequest, v1::DeleteGroupResponse>},
    {"POST", "/api/v1/groups/{group}/ingest", kWrite,
     ServeRpc<v1::IngestRequest, v1::IngestResponse>},
    {"GET", "/api/v1/groups/{group}/decision", kRead,
     ServeRpc<v1::GetDecisionRequest, v1::GetDecisionResponse>},
    {"GET", "/api/v1/groups/{group}/decisions", kRead,
     ServeRpc<v1::ListDecisionsRequest, v1::ListDecisionsResponse>},
    {"GET", "/api/v1/groups/{group}/explanation", kRead,
     ServeRpc<v1::ExplainDecisionRequest, v1::Explanation>},
    {"GET", "/api/v1/groups/{group}/reputation", kRead,
     ServeRpc<v1::GetReputationRequest, v1::Reputation>},
    {"GET", "/api/v1/groups/{group}/weight-history", kRead,
     ServeRpc<v1::GetWeightHistoryRequest, v1::WeightHistory>},
    {"GET", "/api/v1/groups/{group}/selection", kRead,
     ServeRpc<v1::GetSelectionRequest, v1::Selection>},
    {"POST", "/api/v1/groups/{group}/selection", kWrite,
     ServeRpc<v1::RunSelectionRequest, v1::Selection>},
    {"POST", "/api/v1/groups/{group}/rewind-clock", kAdmin,
     ServeRpc<v1::RewindClockRequest, v1::RewindClockResponse>},
    {"POST", "/api/v1/groups/{group}/sensors/{sensor}/reset", kAdmin,
     ServeRpc<v1::ResetSensorRequest, v1::ResetSensorResponse>},
    {"DELETE", "/api/v1/groups/{group}/sensors/{sensor}", kAdmin,
     ServeRpc<v1::RemoveSensorRequest, v1::RemoveSensorResponse>},
    {"POST", "/api/v1/groups/{group}/sensors/{sensor}/pause", kAdmin,
     ServeRpc<v1::PauseSensorRequest, v1::PauseSensorResponse>},
    {"POST", "/api/v1/groups/{group}/sensors/{sensor}/resume", kAdmin,
     ServeRpc<v1::ResumeSensorRequest, v1::ResumeSensorResponse>},
    {"POST", "/api/v1/groups/{group}/sensors/{sensor}/rename", kAdmin,
     ServeRpc<v1::RenameSensorRequest, v1::RenameSensorResponse>},
    {"GET", "/api/v1/groups/{group}/events", kRead,
     ServeRpc<v1::ListEventsRequest, v1::ListEventsResponse>},
    {"GET", "/api/v1/groups/{group}/model", kRead,
     ServeRpc<v1::ExportModelRequest, v1::ExportModelResponse>},
    {"PUT", "/api/v1/groups/{group}/model", kAdmin, ServeRpc<v1::ImportModelRequest, v1::Group>},
    {"POST", "/api/v1/backup", kAdmin, ServeRpc<v1::BackupRequest, v1::BackupResponse>},
};

}  // namespace

std::span<const Route> Routes() { return kRoutes; }

}  // namespace fusion::server
