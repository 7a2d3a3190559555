#ifndef SERVER_HTTP_CALL_H_
#define SERVER_HTTP_CALL_H_

#include <atomic>
#include <memory>
#include <string>

#include "fusion/v1/daemon_config.pb.h"
#include "server/access/access.h"
#include "server/access/caller.h"
#include "server/engine/engine.h"
#include "server/http/target.h"
#include "server/metrics/metrics.h"

namespace fusion::server {

// A request that has found its route, and what the route has to work with.
struct HttpCall {
  Engine::GroupFilter VisibleGroups() const {
    return [caller = caller](const std::string& group) { return caller->Sees(group); };
  }

  Engine* engine;
  Metrics* metrics;
  const Access* access;
  // How many watches are open on this port. A watch may outlive the service, on an engine's thread.
  std::shared_ptr<std::atomic<uint64_t>> watches;
  // Resolved.
  std::shared_ptr<const v1::DaemonConfig> config;
  // Null on a route that is open to all.
  std::shared_ptr<const Caller> caller;
  // What `caller` was recognised by.
  Credentials credentials;
  Parameters path;
  Parameters query;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_CALL_H_
