// Answers the analyst's questions from a group's history. The group must exist.

#ifndef SERVER_ENGINE_HISTORY_ANALYSIS_H_
#define SERVER_ENGINE_HISTORY_ANALYSIS_H_

#include "absl/status/statusor.h"
#include "fusion/v1/service.pb.h"
#include "server/engine/group_machine.h"

namespace fusion::server {

// Explains the newest step at or before `time`, or with 0 the newest of all.
absl::StatusOr<v1::Explanation> ExplainDecision(const GroupMachine& machine, Nanos time);

// A selection for accuracy on the labelled ones among the newest `steps` steps. The job reads the
// history itself, so the group goes on meanwhile. `settings` are resolved.
core::SelectionJob AccuracyJob(const GroupMachine& machine, const v1::GroupSettings& settings,
                               int64_t steps);

}  // namespace fusion::server

#endif  // SERVER_ENGINE_HISTORY_ANALYSIS_H_
