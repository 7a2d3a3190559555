#ifndef SERVER_STORE_RECALL_H_
#define SERVER_STORE_RECALL_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/stream/label_matcher.h"
#include "fusion/state/v1/stream.pb.h"
#include "server/store/history_reader.h"

namespace fusion::server {

// Reads the steps that `labels` name, from `retained_from` on, so that they can be logged with
// them. It stops at a few mebibytes, and then says where.
absl::StatusOr<state::v1::Recall> RecallSteps(const HistoryReader& history,
                                              std::vector<core::Label> labels,
                                              core::Nanos retained_from);

}  // namespace fusion::server

#endif  // SERVER_STORE_RECALL_H_
