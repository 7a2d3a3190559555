#include "server/grpc/grpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "config/address.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "fusion/v1/service.grpc.pb.h"
#include "server/grpc/backend.h"
#include "server/grpc/listener.h"
#include "server/grpc/port_security.h"
#include "server/grpc/service.h"

namespace fusion::server {
namespace {

constexpr int kPingAfterMs = 60'000;
constexpr int kHandshakeMs = 20'000;
// Unary calls that one connection may have under way beside its streams.
constexpr int kUnaryCallsPerConnection = 1024;
// Each call of the reflection service holds a thread, and needs no credentials.
constexpr int kMostReflectionThreads = 32;
// For the last replies to leave. gRPC would wait on for idle clients to hang up.
constexpr std::chrono::milliseconds kLastWords(100);

void LogForGrpc(gpr_log_func_args* entry) {
  spdlog::log(
      entry->severity == GPR_LOG_SEVERITY_ERROR ? spdlog::level::warn : spdlog::level::debug,
      "gRPC: {}", entry->message);
}

void ApplyLimits(const v1::DaemonLimits& limits, grpc::ServerBuilder& builder) {
  // gRPC's own refusal does not name our setting, so it is kept for what is far too large.
  builder.SetMaxReceiveMessageSize(static_cast<int>(2 * limits.max_message_bytes()));
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS,
                             static_cast<int>(limits.max_streams()) + kUnaryCallsPerConnection);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostReflectionThreads));
  const int idle_ms = static_cast<int>(core::ToNanos(limits.idle_timeout()) / 1'000'000);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, idle_ms);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, std::min(idle_ms, kHandshakeMs));
}

// Clients may ping as often as they like. Our own pings free the streams of one that has vanished.
void ApplyPingPolicy(grpc::ServerBuilder& builder) {
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingAfterMs);
}

}  // namespace

struct GrpcServer::Parts {
  Parts(const v1::DaemonLimits& limits, Engine& engine, const Access& access)
      : backend{engine, access, OpenCalls(limits.max_streams()), limits.max_message_bytes()},
        service(MakeFusionService(backend)),
        security(PortSecurity(access)) {}

  Backend backend;
  std::unique_ptr<grpc::Service> service;
  std::shared_ptr<grpc::ServerCredentials> security;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
  std::unique_ptr<Listener> listener;
  std::string address;
  // gRPC starts out saying so.
  bool healthy = true;
};

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(const v1::DaemonConfig& config,
                                                              Engine& engine,
                                                              const Access& access) {
  gpr_set_log_function(LogForGrpc);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  auto parts = std::make_unique<Parts>(config.limits(), engine, access);
  FUSION_ASSIGN_OR_RETURN(const Port port,
                          OpenPort(*config::ParseAddress(config.listen()), "gRPC", "--listen"));
  parts->listener = std::make_unique<Listener>(port);
  parts->address = port.address;

  grpc::ServerBuilder builder;
  ApplyLimits(config.limits(), builder);
  ApplyPingPolicy(builder);
  builder.RegisterService(parts->service.get());
  parts->acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, parts->security);
  parts->server = builder.BuildAndStart();
  if (parts->server == nullptr) return absl::InternalError("gRPC did not start; its log says why");

  std::unique_ptr<GrpcServer> server(new GrpcServer(std::move(parts)));
  server->SetHealthy(false);
  server->parts_->listener->Start(
      config.limits().max_connections(), [acceptor = server->parts_->acceptor.get()](int socket) {
        grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
        connection.fd = socket;
        acceptor->HandleNewConnection(&connection);
      });
  return server;
}

GrpcServer::GrpcServer(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

GrpcServer::~GrpcServer() {
  Drain();
  parts_->server->Shutdown(std::chrono::system_clock::now() + kLastWords);
}

const std::string& GrpcServer::address() const { return parts_->address; }

void GrpcServer::SetHealthy(bool healthy) {
  // gRPC would tell every watcher of the health, changed or not.
  if (std::exchange(parts_->healthy, healthy) == healthy) return;
  for (const char* service : {"", v1::FusionService::service_full_name()}) {
    parts_->server->GetHealthCheckService()->SetServingStatus(service, healthy);
  }
}

void GrpcServer::Drain() {
  parts_->server->GetHealthCheckService()->Shutdown();
  parts_->listener = nullptr;
  parts_->backend.calls.Drain();
}

bool GrpcServer::AwaitDrained(std::chrono::steady_clock::time_point deadline) {
  return parts_->backend.calls.AwaitNone(deadline);
}

}  // namespace fusion::server
