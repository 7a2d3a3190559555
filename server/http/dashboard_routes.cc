#include "server/http/dashboard_routes.h"

#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/http/responses.h"
#include "server/http/rpc_route.h"
#include "server/metrics/overview.h"
#include "server/web/assets.h"

namespace fusion::server {
namespace {

// The browser then loads nothing from outside, and runs no script that a name might smuggle in.
constexpr char kContentPolicy[] =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

}  // namespace

Admission ServeDashboard(const HttpHead& /*head*/, const HttpCall& call) {
  const std::string name = call.path.empty() ? "index.html" : call.path.front().second;
  const std::optional<Asset> asset = FindAsset(name);
  if (!asset) return ErrorResponse(404, absl::StrCat("there is no file ", core::Quoted(name)));
  return HttpResponse{.content_type = std::string{asset->content_type},
                      .body = std::string{asset->content},
                      .headers = {{"Content-Security-Policy", kContentPolicy}}};
}

Admission ServeOverview(const HttpHead& head, const HttpCall& call) {
  return AdmitJson(head, [call](const std::string& body, Responder respond) {
    v1::GetOverviewRequest request;
    if (const absl::Status status = ReadRequest(call, body, &request); !status.ok()) {
      return RespondWith(respond, ErrorResponse(status));
    }
    const auto wanted = [caller = call.caller, search = absl::AsciiStrToLower(request.search())](
                            const std::string& group) {
      return caller->Sees(group) && absl::StrContains(absl::AsciiStrToLower(group), search);
    };
    const auto render = [request](const auto& reports) {
      return JsonResponse(MakeOverview(reports, request));
    };
    call.engine->Survey(wanted, ReplyThrough<std::vector<GroupReport>>(std::move(respond), render));
  });
}

}  // namespace fusion::server
