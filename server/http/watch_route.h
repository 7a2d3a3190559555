// A watch as server-sent events.

#ifndef SERVER_HTTP_WATCH_ROUTE_H_
#define SERVER_HTTP_WATCH_ROUTE_H_

#include "server/http/call.h"
#include "server/http/transport/message.h"

namespace fusion::server {

inline constexpr absl::string_view kEventStreamType = "text/event-stream";

// Sends a `begin` event, then an unnamed event for each decision, whose id is its time, and a
// `failure` event if it cannot go on. Last-Event-ID counts before the query.
Admission ServeWatchEvents(const HttpHead& head, const HttpCall& call);

}  // namespace fusion::server

#endif  // SERVER_HTTP_WATCH_ROUTE_H_
