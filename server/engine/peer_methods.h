#ifndef SERVER_ENGINE_PEER_METHODS_H_
#define SERVER_ENGINE_PEER_METHODS_H_

#include "server/engine/engine.h"
#include "server/engine/peer_calls.h"

namespace fusion::server {

// Lets other daemons of a cluster pass on to `engine` each request that names a group.
void AddGroupMethods(Engine& engine, PeerCalls& calls);

}  // namespace fusion::server

#endif  // SERVER_ENGINE_PEER_METHODS_H_
