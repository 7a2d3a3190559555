#ifndef SERVER_STORE_REWOUND_STEPS_H_
#define SERVER_STORE_REWOUND_STEPS_H_

#include "absl/status/statusor.h"
#include "fusion/state/v1/command.pb.h"
#include "server/store/history_reader.h"

namespace fusion::server {

// Erases from a history the steps that `rewind` took back, and returns how many there were. It
// leaves alone a history that has a step from after the rewind, as when the log is replayed.
// Nothing else may write that history meanwhile.
absl::StatusOr<uint64_t> EraseRewoundSteps(Database& database, const HistoryKeys& keys,
                                           const state::v1::Rewind& rewind);

}  // namespace fusion::server

#endif  // SERVER_STORE_REWOUND_STEPS_H_
