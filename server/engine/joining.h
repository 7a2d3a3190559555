// How a daemon joins its cluster, and how a backup's groups get there.
//
// A restore leaves the groups as snapshots in the data directory. Each is erased once the cluster's
// log has it, so a start that is cut short carries on the next time.

#ifndef SERVER_ENGINE_JOINING_H_
#define SERVER_ENGINE_JOINING_H_

#include "server/engine/group_directory.h"

namespace fusion::server {

// Starts a cluster's log, moves in the groups of a backup, and erases the histories of groups that
// were deleted while this daemon was away. It blocks.
absl::Status JoinCluster(GroupDirectory& directory, HostContext& context);

}  // namespace fusion::server

#endif  // SERVER_ENGINE_JOINING_H_
