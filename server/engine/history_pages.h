// Answers the queries that read a group's history. The group must exist.

#ifndef SERVER_ENGINE_HISTORY_PAGES_H_
#define SERVER_ENGINE_HISTORY_PAGES_H_

#include "absl/status/statusor.h"
#include "fusion/v1/service.pb.h"
#include "server/engine/group_machine.h"

namespace fusion::server {

absl::StatusOr<v1::ListDecisionsResponse> ListDecisions(const GroupMachine& machine,
                                                        const v1::ListDecisionsRequest& request);

// The first message of a watch.
v1::WatchDecisionsResponse BeginWatch(const GroupMachine& machine, Nanos after);

// The next decisions of a watch, if any. OUT_OF_RANGE when some have left the history.
absl::StatusOr<v1::WatchDecisionsResponse> ContinueWatch(const GroupMachine& machine, Nanos after);

}  // namespace fusion::server

#endif  // SERVER_ENGINE_HISTORY_PAGES_H_
