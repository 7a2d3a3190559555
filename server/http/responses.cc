#include "server/http/responses.h"

#include "absl/strings/str_cat.h"
#include "config/json.h"

namespace fusion::server {
namespace {

constexpr char kJsonType[] = "application/json";

}  // namespace

int HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAborted:
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kFailedPrecondition:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 422;
    case absl::StatusCode::kUnimplemented:
      return 501;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
      return 503;
    default:
      return 500;
  }
}

HttpResponse JsonResponse(const google::protobuf::Message& message) {
  return {.content_type = kJsonType, .body = config::ToJson(message) + "\n"};
}

HttpResponse ErrorResponse(int status, absl::string_view cause) {
  HttpResponse response{.status = status,
                        .content_type = kJsonType,
                        .body = absl::StrCat("{\"error\":", config::JsonString(cause), "}\n")};
  if (status == 401) response.headers.emplace_back("WWW-Authenticate", "Bearer");
  if (status == 503) response.headers.emplace_back("Retry-After", "1");
  return response;
}

HttpResponse ErrorResponse(const absl::Status& error) {
  return ErrorResponse(HttpStatusOf(error.code()), error.message());
}

void RespondWith(const Responder& respond, HttpResponse response) {
  respond([response = std::move(response)] { return response; });
}

}  // namespace fusion::server
