#ifndef SERVER_METRICS_OVERVIEW_H_
#define SERVER_METRICS_OVERVIEW_H_

#include <span>

#include "fusion/v1/overview.pb.h"
#include "server/engine/engine.h"

namespace fusion::server {

// `reports` is in order of name, and has only the groups that match the request's search.
v1::Overview MakeOverview(std::span<const GroupReport> reports,
                          const v1::GetOverviewRequest& request);

}  // namespace fusion::server

#endif  // SERVER_METRICS_OVERVIEW_H_
