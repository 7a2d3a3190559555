#include "client/report/repeated_label.h"

#include <cmath>
#include <deque>
#include <utility>

#include "core/model/errors.h"

namespace fusion::report {

absl::StatusOr<std::optional<double>> RepeatedLabelError(const table::Table& table,
                                                         int64_t label_delay) {
  const table::Outline& outline = table.outline();
  std::deque<std::pair<int64_t, double>> held;  // Steps and their labels.
  double newest = core::kMissing;
  double squares = 0;
  int64_t scored = 0;
  int64_t step = 0;
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    step = outline.layout == table::Layout::kWide ? step + 1 : row.time / outline.step;
    if (std::isnan(row.label)) return absl::OkStatus();
    for (; !held.empty() && held.front().first + label_delay < step; held.pop_front()) {
      newest = held.front().second;
    }
    if (!std::isnan(newest)) {
      squares += (row.label - newest) * (row.label - newest);
      ++scored;
    }
    held.emplace_back(step, row.label);
    return absl::OkStatus();
  }));
  if (scored == 0 || !std::isfinite(squares)) return std::nullopt;
  return std::sqrt(squares / static_cast<double>(scored));
}

}  // namespace fusion::report
