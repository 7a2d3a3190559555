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

inline constexpr uint64_t kHistoryPageBytes = 2 << 20;

// Makes such a call, and blocks. See HistoryRowsRequest.
absl::StatusOr<state::v1::HistoryRows> AskForHistoryRows(Peers& peers, uint64_t daemon,
                                                         const std::string& from,
                                                         const std::string& to, uint64_t max_bytes);
// Answers it.
absl::StatusOr<std::string> ServeHistoryRows(const Database& database, const std::string& request);

// Adds to `database` the steps from its newest up to the snapshot's, as far as any daemon has them.
// It notes the rest as gaps. It blocks, and nothing else may write that history meanwhile.
absl::Status CopyHistory(Peers& peers, const state::v1::Snapshot& snapshot, Database& database);

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_HISTORY_COPY_H_
