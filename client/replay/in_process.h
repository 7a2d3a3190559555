#ifndef CLIENT_REPLAY_IN_PROCESS_H_
#define CLIENT_REPLAY_IN_PROCESS_H_

#include <cstdint>
#include <memory>

#include "client/replay/destination.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::replay {

// A new group in this process. It reads no clock, so the same writes always give the same bits:
// each counts as having arrived at `arrival`, and selection runs at the step where it falls due.
// Unless `rows_per_check` is 0, the sensors' states are checked after each write that completes so
// many frames or readings. Unless `model` is empty, the group starts from that content of a model
// file.
absl::StatusOr<std::unique_ptr<Destination>> InProcess(const v1::GroupSettings& settings,
                                                       core::Nanos arrival, int64_t rows_per_check,
                                                       absl::string_view model = "");

}  // namespace fusion::replay

#endif  // CLIENT_REPLAY_IN_PROCESS_H_
