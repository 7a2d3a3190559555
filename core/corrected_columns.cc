#include "core/corrected_columns.h"

#include <algorithm>
#include <cmath>

namespace fusion::core {

void CorrectedColumns::Append(const DecidedStep& step, const SensorNames& names) {
  // With the decisions, this keeps a reply within the size of a gRPC message.
  constexpr int64_t kMostValues = 200'000;
  const int steps = reply_.times_ns_size() + 1;
  if (steps > 1 && int64_t{steps} * std::max(reply_.columns_size(), names.size()) > kMostValues) {
    reply_.set_truncated(true);
  }
  if (reply_.truncated()) return;
  reply_.add_times_ns(step.said.time);
  for (SensorId id = 0; id < std::ssize(step.corrected); ++id) {
    if (std::isnan(step.corrected[id])) continue;
    const auto [entry, is_new] = columns_.try_emplace(names.Name(id), reply_.columns_size());
    if (is_new) reply_.add_columns()->set_sensor(names.Name(id));
    auto& values = *reply_.mutable_columns(entry->second)->mutable_values();
    values.Resize(steps - 1, kMissing);
    values.Add(step.corrected[id]);
  }
  for (v1::CorrectedColumn& column : *reply_.mutable_columns()) {
    column.mutable_values()->Resize(steps, kMissing);
  }
}

}  // namespace fusion::core
