// HTTP requests and responses, free of the library that reads and writes them.

#ifndef SERVER_HTTP_TRANSPORT_MESSAGE_H_
#define SERVER_HTTP_TRANSPORT_MESSAGE_H_

#include <openssl/types.h>

#include <concepts>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"

namespace fusion::server {

// All of a request but its body.
struct HttpHead {
  // Empty if there is no such header. `name` is in lower case.
  absl::string_view Header(absl::string_view name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? absl::string_view() : found->second;
  }

  // HEAD reads as GET.
  std::string method;
  // The path and the query, as sent.
  std::string target;
  // The values of a header that came twice are joined with a comma.
  absl::flat_hash_map<std::string, std::string> headers;
  // Null without TLS. It may be used only while the request is being admitted.
  const SSL* tls = nullptr;
};

struct HttpResponse;

// Answers a request. It must be called once, on any thread. What it is given runs on a thread of
// the HTTP server, so that rendering a large answer holds up no group.
using Responder = std::function<void(std::function<HttpResponse()>)>;

struct HttpResponse {
  int status = 200;
  std::string content_type = "text/plain; charset=utf-8";
  std::string body;
  std::vector<std::pair<std::string, std::string>> headers;
  // Set if the body goes on. It is called once the client has taken `body`, unless the server is
  // stopping. Of the response that it then gives, only `body` and `more` count.
  std::function<void(Responder respond)> more;
};

struct BodyHandler {
  BodyHandler() = default;
  template <std::invocable<std::string, Responder> Take>
  // NOLINTNEXTLINE(google-explicit-constructor): a route returns its lambda as it is.
  BodyHandler(Take take, int too_large_status = 413)
      : take(std::move(take)), too_large_status(too_large_status) {}

  std::function<void(std::string body, Responder respond)> take;
  // The answer to a body that passes the limit.
  int too_large_status = 413;
  // If set, it is called when the client hangs up while it waits for the answer.
  std::function<void()> on_client_gone;
};

// Either the answer to a request, or what takes its body. The body of a refused request is never
// held in memory.
using Admission = std::variant<HttpResponse, BodyHandler>;

// What a server serves. Each is called on several threads at once.
struct HttpApplication {
  std::function<Admission(const HttpHead& head)> admit;
  // Words a refusal that the server itself makes.
  std::function<HttpResponse(int status, absl::string_view cause)> refuse;
  // The context for a new connection, or null for plain HTTP.
  std::function<std::shared_ptr<SSL_CTX>()> tls;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_TRANSPORT_MESSAGE_H_
