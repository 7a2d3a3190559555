#include "client/report/repeated_label.h"

#include <cmath>
#include <deque>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "core/model/errors.h"

namespace fusion::report {

absl::StatusOr<std::optional<double>> RepeatedLabelError(const table::Table& table,
                                                         int64_t label_delay, double period,
                                                         size_t doubted) {
  const table::Outline& outline = table.outline();
  std::deque<std::pair<int64_t, double>> held;  // Steps and their labels.
  double newest = core::kMissing;
  std::priority_queue<double, std::vector<double>, std::greater<>> largest;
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
      largest.push(
          std::abs(period > 0 ? std::remainder(row.label - newest, period) : row.label - newest));
    }
    if (largest.size() > 2 * doubted) {
      squares += largest.top() * largest.top();
      largest.pop();
      ++scored;
    }
    held.emplace_back(step, row.label);
    return absl::OkStatus();
  }));
  if (scored == 0 || !std::isfinite(squares)) return std::nullopt;
  return std::sqrt(squares / static_cast<double>(scored));
}

}  // namespace fusion::report
