#ifndef SERVER_METRICS_OVERVIEW_H_
#define SERVER_METRICS_OVERVIEW_H_

#include <span>

#include "fusion/v1/overview.pb.h"
#include "server/engine/engine.h"

namespace fusion::server {

// `reports` is in order of name.
v1::Overview MakeOverview(std::span<const GroupReport> reports);

}  // namespace fusion::server

#endif  // SERVER_METRICS_OVERVIEW_H_
