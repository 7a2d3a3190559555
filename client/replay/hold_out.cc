#include "client/replay/hold_out.h"

#include <cmath>

#include "core/model/errors.h"

namespace fusion::replay {

absl::StatusOr<HoldOut> HoldOutAfter(const table::Table& table, double share, Among among) {
  const auto counts = [among](const table::Row& row) {
    return among == Among::kAllSteps || !std::isnan(row.label);
  };
  int64_t steps = 0;
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    if (counts(row)) ++steps;
    return absl::OkStatus();
  }));
  // Without the small term, 0.29 of 100 steps would be 28.
  auto left = static_cast<int64_t>(share * static_cast<double>(steps) + 1e-6);
  HoldOut hold_out;
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    if (counts(row) && left-- == 0) hold_out.from = row.time;
    if (!std::isnan(row.label)) ++(hold_out.from == 0 ? hold_out.learned : hold_out.scored);
    return absl::OkStatus();
  }));
  return hold_out;
}

}  // namespace fusion::replay
