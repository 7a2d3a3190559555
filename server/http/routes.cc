#include "server/http/routes.h"

#include "server/http/dashboard_routes.h"
#include "server/http/monitoring_routes.h"
#include "server/http/remote_write_route.h"
#include "server/http/rpc_route.h"

namespace fusion::server {
namespace {

constexpr v1::Role kOpen = v1::ROLE_NONE;
constexpr v1::Role kRead = v1::ROLE_READ;
constexpr v1::Role kWrite = v1::ROLE_WRITE;
constexpr v1::Role kAdmin = v1::ROLE_ADMIN;

constexpr Route kRoutes[] = {
    {"GET", "/", kOpen, ServeDashboard},
    {"GET", "/assets/{file}", kOpen, ServeDashboard},
    {"GET", "/healthz", kOpen, ServeHealth},
    {"GET", "/readyz", kOpen, ServeReadiness},
    {"GET", "/metrics", kRead, ServeMetrics},
    {"POST", "/api/v1/write", kWrite, ServeRemoteWrite},
    {"GET", "/api/v1/overview", kRead, ServeOverview},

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
    {"POST", "/api/v1/backup", kAdmin, ServeRpc<v1::BackupRequest, v1::BackupResponse>},
};

}  // namespace

std::span<const Route> Routes() { return kRoutes; }

}  // namespace fusion::server
