#ifndef SERVER_CLUSTER_HISTORY_COPY_H_
#define SERVER_CLUSTER_HISTORY_COPY_H_

#include <string>

#include "fusion/state/v1/command.pb.h"
#include "server/cluster/peers.h"
#include "server/store/database.h"

namespace fusion::server {

// A checkpoint holds no history. A daemon that skips to one gets the steps that it has missed from
// the others' disks.

// The method of the calls that CopyHistory makes.
inline constexpr char kHistoryRowsMethod[] = "HistoryRows";

// Answers such a call.
absl::StatusOr<std::string> ServeHistoryRows(const Database& database, const std::string& request);

// Adds to `database` the steps from its newest up to the snapshot's, as far as any daemon has them.
// It blocks, and nothing else may write that history meanwhile.
absl::Status CopyHistory(Peers& peers, const state::v1::Snapshot& snapshot, Database& database);

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_HISTORY_COPY_H_
