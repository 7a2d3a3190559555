#include "server/http/http_service.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "config/address.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/http/browser_guard.h"
#include "server/http/call.h"
#include "server/http/responses.h"
#include "server/http/routes.h"

namespace fusion::server {
namespace {

HttpLimits HttpLimitsOf(const v1::DaemonLimits& limits) {
  return {.max_body_bytes = limits.max_body_bytes(),
          // A body of the greatest size must get through at least when it is alone.
          .max_buffered_bytes = std::max(limits.max_queue_bytes(), limits.max_body_bytes()),
          .max_connections = limits.max_connections(),
          .idle_timeout = std::chrono::nanoseconds(core::ToNanos(limits.idle_timeout()))};
}

HttpResponse NoRoute(const HttpHead& head, const Target& target) {
  std::vector<absl::string_view> methods;
  for (const Route& route : Routes()) {
    if (MatchPath(route.path, target)) methods.push_back(route.method);
  }
  if (methods.empty()) {
    return ErrorResponse(404, absl::StrCat("nothing is served at ", core::Quoted(head.target)));
  }
  const std::string allowed = absl::StrJoin(methods, ", ");
  HttpResponse response = ErrorResponse(405, absl::StrCat("this path takes only ", allowed));
  response.headers.emplace_back("Allow", allowed);
  return response;
}

// Recognises the caller, and checks what can be checked before the body is read.
absl::Status Authorize(const Access& access, const HttpHead& head, v1::Role role, HttpCall* call) {
  FUSION_RETURN_IF_ERROR(CheckHost(head, *call->config));
  FUSION_RETURN_IF_ERROR(CheckOrigin(head));
  call->credentials.authorization = std::string(head.Header("authorization"));
  if (head.tls != nullptr) call->credentials.certificate_names = PeerCertificateNames(head.tls);
  FUSION_ASSIGN_OR_RETURN(call->caller, access.Identify(call->credentials));
  for (const auto& [key, value] : call->path) {
    if (key == "group") return call->caller->May(role, value);
  }
  return call->caller->Has(role);
}

}  // namespace

absl::StatusOr<std::unique_ptr<HttpService>> HttpService::Start(const v1::DaemonConfig& config,
                                                                Engine& engine,
                                                                const Access& access) {
  std::unique_ptr<HttpService> service(new HttpService(config, engine, access));
  FUSION_ASSIGN_OR_RETURN(const Port port,
                          OpenPort(*config::ParseAddress(config.http()), "HTTP", "--http"));
  HttpApplication application{
      .admit = [self = service.get()](const HttpHead& head) -> Admission {
        absl::StatusOr<Admission> admission = self->Admit(head);
        if (!admission.ok()) return ErrorResponse(admission.status());
        return *std::move(admission);
      },
      .refuse = [](int status, absl::string_view cause) { return ErrorResponse(status, cause); },
      .tls =
          [&access] {
            const std::shared_ptr<const Tls> tls = access.tls();
            return tls ? tls->context : nullptr;
          }};
  service->server_ =
      std::make_unique<HttpServer>(port, HttpLimitsOf(config.limits()), std::move(application));
  return service;
}

HttpService::HttpService(const v1::DaemonConfig& config, Engine& engine, const Access& access)
    : engine_(engine), access_(access), config_(std::make_shared<v1::DaemonConfig>(config)) {}

void HttpService::Reconfigure(const v1::DaemonConfig& config) {
  server_->SetLimits(HttpLimitsOf(config.limits()));
  const auto next = std::make_shared<v1::DaemonConfig>(config);
  const std::lock_guard lock(mutex_);
  config_ = next;
}

absl::StatusOr<Admission> HttpService::Admit(const HttpHead& head) {
  FUSION_ASSIGN_OR_RETURN(const Target target, ParseTarget(head.target));
  for (const Route& route : Routes()) {
    if (route.method != head.method) continue;
    std::optional<Parameters> path = MatchPath(route.path, target);
    if (!path) continue;
    HttpCall call{.engine = &engine_,
                  .metrics = &metrics_,
                  .access = &access_,
                  .watches = watches_,
                  .config = Config(),
                  .path = *std::move(path),
                  .query = target.query};
    if (route.role != v1::ROLE_NONE) {
      FUSION_RETURN_IF_ERROR(Authorize(access_, head, route.role, &call));
    }
    return route.endpoint.admit(head, call);
  }
  return Admission(NoRoute(head, target));
}

std::shared_ptr<const v1::DaemonConfig> HttpService::Config() const {
  const std::lock_guard lock(mutex_);
  return config_;
}

}  // namespace fusion::server
