// What the dashboard needs beyond the RPCs.

#ifndef SERVER_HTTP_DASHBOARD_ROUTES_H_
#define SERVER_HTTP_DASHBOARD_ROUTES_H_

#include "server/http/call.h"
#include "server/http/transport/message.h"

namespace fusion::server {

// The page, or the file that the path names. All are part of the program.
Admission ServeDashboard(const HttpHead& head, const HttpCall& call);
// A v1::Overview.
Admission ServeOverview(const HttpHead& head, const HttpCall& call);

}  // namespace fusion::server

#endif  // SERVER_HTTP_DASHBOARD_ROUTES_H_
