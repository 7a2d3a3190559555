#include "server/http/monitoring_routes.h"

#include <vector>

#include "server/http/responses.h"
#include "server/metrics/exposition.h"

namespace fusion::server {
namespace {

HttpResponse RenderMetrics(const HttpCall& call, std::span<const GroupReport> reports) {
  HttpResponse response{
      .content_type = Exposition::kContentType,
      .body = call.metrics->OfGroups(reports, call.config->metrics(), Liveness::Clock::now())};
  if (call.caller->SeesAllGroups()) {
    response.body += call.metrics->OfDaemon(call.engine->Stats(), call.engine->Readiness().ok());
  }
  return response;
}

}  // namespace

Admission ServeHealth(const HttpHead& /*head*/, const HttpCall& /*call*/) {
  return HttpResponse{.body = "ok\n"};
}

Admission ServeReadiness(const HttpHead& /*head*/, const HttpCall& call) {
  const absl::Status readiness = call.engine->Readiness();
  if (!readiness.ok()) return ErrorResponse(503, readiness.message());
  return HttpResponse{.body = "ready\n"};
}

Admission ServeMetrics(const HttpHead& /*head*/, const HttpCall& call) {
  return [call](const std::string& /*body*/, Responder respond) {
    const auto render = [call](const auto& reports) { return RenderMetrics(call, reports); };
    call.engine->Survey(call.VisibleGroups(),
                        ReplyThrough<std::vector<GroupReport>>(std::move(respond), render));
  };
}

}  // namespace fusion::server
