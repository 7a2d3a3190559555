#ifndef CLIENT_REPLAY_HOLD_OUT_H_
#define CLIENT_REPLAY_HOLD_OUT_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "client/table/table.h"

namespace fusion::replay {

// Where a table's labels stop being learned, and are only scored.
struct HoldOut {
  // The time of the first step that is held out, or 0 if none is.
  core::Nanos from = 0;
  // How many labelled steps lie before it, and from it on.
  int64_t learned = 0;
  int64_t scored = 0;
};

// What a share is taken of.
enum class Among { kAllSteps, kLabelledSteps };

// Holds out all but the first `share` of the steps.
absl::StatusOr<HoldOut> HoldOutAfter(const table::Table& table, double share, Among among);

}  // namespace fusion::replay

#endif  // CLIENT_REPLAY_HOLD_OUT_H_
