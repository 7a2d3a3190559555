// What probes and Prometheus ask for.

#ifndef SERVER_HTTP_MONITORING_ROUTES_H_
#define SERVER_HTTP_MONITORING_ROUTES_H_

#include "server/http/call.h"
#include "server/http/transport/message.h"

namespace fusion::server {

// 200 for as long as the process answers.
Admission ServeHealth(const HttpHead& head, const HttpCall& call);
// 200 while writes are taken, and else 503.
Admission ServeReadiness(const HttpHead& head, const HttpCall& call);
// A caller who is limited to some groups gets only the series of those.
Admission ServeMetrics(const HttpHead& head, const HttpCall& call);

}  // namespace fusion::server

#endif  // SERVER_HTTP_MONITORING_ROUTES_H_
