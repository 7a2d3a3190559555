#include "server/http/watch_route.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "config/json.h"
#include "core/model/errors.h"
#include "server/http/responses.h"
#include "server/http/rpc_route.h"

namespace fusion::server {
namespace {

using WatchMessage = absl::StatusOr<v1::WatchDecisionsResponse>;

// How long a browser waits before it connects again, in milliseconds.
constexpr char kRetryLine[] = "retry: 1000\n";

std::string FailureEvent(const absl::Status& error) {
  return absl::StrCat("event: failure\ndata: {\"error\":", config::JsonString(error.message()),
                      ",\"status\":", HttpStatusOf(error.code()), "}\n\n");
}

HttpResponse EventResponse(std::string body) {
  // Without this header, nginx would hold the events back.
  return {.content_type = std::string(kEventStreamType),
          .body = std::move(body),
          .headers = {{"X-Accel-Buffering", "no"}}};
}

// One open watch. It asks the engine for more only when the client has taken all so far, so its
// methods never run at once.
class EventWatch : public std::enable_shared_from_this<EventWatch> {
 public:
  EventWatch(HttpCall call, v1::WatchDecisionsRequest request, bool reconnected)
      : call_(std::move(call)),
        request_(std::move(request)),
        reconnected_(reconnected),
        place_(++*call_.watches) {}
  ~EventWatch() { --*call_.watches; }

  void Start(Responder respond) {
    if (const absl::Status room = CheckRoom(); !room.ok()) {
      return RespondWith(respond, Refusal(room));
    }
    Reply<v1::WatchDecisionsResponse> open = Through(&EventWatch::Open, std::move(respond));
    // Only reading on shows whether the history still reaches back to a given time. That must be
    // known before the 200, or a browser would come back with the same id for ever.
    if (request_.after_time_ns() > 0) return call_.engine->Await(request_, std::move(open));
    call_.engine->Handle(request_, std::move(open));
  }

 private:
  using Render = HttpResponse (EventWatch::*)(const WatchMessage&);

  absl::Status CheckRoom() const {
    const v1::DaemonLimits& limits = call_.config->limits();
    // Each watch keeps a connection, and writes and health checks need some too.
    const uint64_t most = std::min(limits.max_streams(), (limits.max_connections() + 1) / 2);
    if (place_ <= most) return absl::OkStatus();
    return absl::ResourceExhaustedError(absl::StrCat(
        most, " watches are open over HTTP, which is ",
        most == limits.max_streams() ? "limits.max_streams" : "half of limits.max_connections"));
  }

  Reply<v1::WatchDecisionsResponse> Through(Render render, Responder respond) {
    return [self = shared_from_this(), render, respond = std::move(respond)](WatchMessage message) {
      respond(
          [self, render, message = std::move(message)] { return (self.get()->*render)(message); });
    };
  }

  // A browser gives up for good at any status but 200, so one that is coming back is told of a
  // passing trouble in an event.
  HttpResponse Refusal(const absl::Status& error) const {
    const bool passing = HttpStatusOf(error.code()) == 503 || absl::IsResourceExhausted(error);
    if (reconnected_ && passing) return EventResponse(kRetryLine + FailureEvent(error));
    return ErrorResponse(error);
  }

  HttpResponse Open(const WatchMessage& message) {
    if (!message.ok()) return Refusal(message.status());
    const int64_t after =
        message->decisions().empty() ? message->resume_time_ns() : request_.after_time_ns();
    HttpResponse response = Continue(message);
    response.body = absl::StrCat(kRetryLine, "event: begin\nid: ", after,
                                 "\ndata: {\"resume_time_ns\":\"", after, "\"}\n\n", response.body);
    return response;
  }

  HttpResponse Continue(const WatchMessage& message) {
    // Asked after the wait, so that nothing goes to a caller whose rights ended during it.
    const absl::Status status = message.ok() ? CheckRights() : message.status();
    if (!status.ok()) return EventResponse(FailureEvent(status));
    request_.set_after_time_ns(message->resume_time_ns());
    // A comment keeps proxies from closing a quiet watch, and fails if the client has gone.
    HttpResponse part = EventResponse(message->decisions().empty() ? ":\n\n" : "");
    for (const v1::Decision& decision : message->decisions()) {
      absl::StrAppend(&part.body, "id: ", decision.time_ns(), "\ndata: ", config::ToJson(decision),
                      "\n\n");
    }
    part.more = [self = shared_from_this()](Responder respond) {
      self->call_.engine->Await(self->request_,
                                self->Through(&EventWatch::Continue, std::move(respond)));
    };
    return part;
  }

  // A reload may have taken the token away.
  absl::Status CheckRights() {
    const uint64_t generation = call_.access->generation();
    if (std::exchange(generation_, generation) == generation) return absl::OkStatus();
    FUSION_ASSIGN_OR_RETURN(call_.caller, call_.access->Identify(call_.credentials));
    return call_.caller->May(request_);
  }

  HttpCall call_;
  v1::WatchDecisionsRequest request_;
  const bool reconnected_;
  // How many watches were open, with this one, when it began.
  const uint64_t place_;
  std::optional<uint64_t> generation_;
};

absl::StatusOr<v1::WatchDecisionsRequest> ReadWatch(const HttpCall& call, absl::string_view body,
                                                    absl::string_view last_id) {
  v1::WatchDecisionsRequest request;
  FUSION_RETURN_IF_ERROR(ReadRequest(call, body, &request));
  FUSION_RETURN_IF_ERROR(call.caller->May(request));
  if (last_id.empty()) return request;
  int64_t after = 0;
  if (!absl::SimpleAtoi(last_id, &after) || after < 0) {
    return absl::InvalidArgumentError(absl::StrCat(
        "Last-Event-ID must be the id of an event, which is a time in nanoseconds, not ",
        core::Quoted(last_id)));
  }
  // With 0, the watch would skip the history.
  request.set_after_time_ns(std::max<int64_t>(after, 1));
  return request;
}

}  // namespace

Admission ServeWatchEvents(const HttpHead& head, const HttpCall& call) {
  return AdmitJson(head, [call, last_id = std::string(head.Header("last-event-id"))](
                             const std::string& body, Responder respond) {
    absl::StatusOr<v1::WatchDecisionsRequest> request = ReadWatch(call, body, last_id);
    if (!request.ok()) return RespondWith(respond, ErrorResponse(request.status()));
    std::make_shared<EventWatch>(call, *std::move(request), /*reconnected=*/!last_id.empty())
        ->Start(std::move(respond));
  });
}

}  // namespace fusion::server
