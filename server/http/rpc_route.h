// RPCs as JSON over HTTP.

#ifndef SERVER_HTTP_RPC_ROUTE_H_
#define SERVER_HTTP_RPC_ROUTE_H_

#include <google/protobuf/message.h>

#include <string>
#include <type_traits>
#include <utility>

#include "server/http/call.h"
#include "server/http/responses.h"
#include "server/http/routes.h"

namespace fusion::server {

// Fills `request` from the JSON body, if there is one, then from the query and the path.
absl::Status ReadRequest(const HttpCall& call, absl::string_view body,
                         google::protobuf::Message* request);

// Gives `handler` the body, unless that is compressed.
Admission AdmitJson(const HttpHead& head, BodyHandler handler);

template <typename Request, typename Response>
Admission AdmitRpc(const HttpHead& head, const HttpCall& call) {
  const Cancellation cancellation = LongRequest<Request, Response> ? NewCancellation() : nullptr;
  BodyHandler handler([call, cancellation](const std::string& body, Responder respond) {
    Request request;
    absl::Status status = ReadRequest(call, body, &request);
    if (status.ok()) status = call.caller->May(request);
    if (!status.ok()) return RespondWith(respond, ErrorResponse(status));

    Reply<Response> reply = ReplyThrough<Response>(std::move(respond), JsonResponse);
    if constexpr (std::is_same_v<Request, v1::ListGroupsRequest>) {
      call.engine->ListGroups(request, call.VisibleGroups(), std::move(reply));
    } else if constexpr (LongRequest<Request, Response>) {
      call.engine->Handle(request, std::move(reply), cancellation);
    } else {
      call.engine->Handle(std::move(request), std::move(reply));
    }
  });
  if (cancellation) handler.on_client_gone = [cancellation] { *cancellation = true; };
  return AdmitJson(head, std::move(handler));
}

template <typename Request, typename Response>
constexpr Endpoint ServeRpc = {.admit = AdmitRpc<Request, Response>,
                               .request = Request::descriptor,
                               .response = Response::descriptor};

}  // namespace fusion::server

#endif  // SERVER_HTTP_RPC_ROUTE_H_
