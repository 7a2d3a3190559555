// Messages and errors as HTTP responses.

#ifndef SERVER_HTTP_RESPONSES_H_
#define SERVER_HTTP_RESPONSES_H_

#include <google/protobuf/message.h>

#include <utility>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "server/engine/reply.h"
#include "server/http/transport/message.h"

namespace fusion::server {

// Only what may succeed if it is sent again becomes a 5xx, since that is what clients retry.
int HttpStatusOf(absl::StatusCode code);

HttpResponse JsonResponse(const google::protobuf::Message& message);

// The body is {"error": cause}.
HttpResponse ErrorResponse(int status, absl::string_view cause);
HttpResponse ErrorResponse(const absl::Status& error);

void RespondWith(const Responder& respond, HttpResponse response);

// Answers with the engine's error, or with what `render` makes of its result.
template <typename Result, typename Render>
Reply<Result> ReplyThrough(Responder respond, Render render) {
  return [respond = std::move(respond), render](absl::StatusOr<Result> result) {
    respond([render, result = std::move(result)] {
      return result.ok() ? render(*result) : ErrorResponse(result.status());
    });
  };
}

}  // namespace fusion::server

#endif  // SERVER_HTTP_RESPONSES_H_
