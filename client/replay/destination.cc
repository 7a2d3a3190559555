#include "client/replay/destination.h"

#include <algorithm>

#include "core/model/decisions.h"
#include "core/model/errors.h"

namespace fusion::replay {

absl::Status Destination::Deliver(const v1::IngestResponse& reply) {
  CountRefusals(reply);
  if (wants_corrected()) FUSION_RETURN_IF_ERROR(DeliverCorrected(reply.corrected()));
  decisions_.clear();
  for (int row = 0; row < reply.frame_decisions().times_ns_size(); ++row) {
    decisions_.push_back(core::FromColumns(reply.frame_decisions(), row));
  }
  for (const v1::Decision& decision : reply.decisions()) {
    decisions_.push_back(core::FromMessage(decision));
  }
  std::erase_if(decisions_, [&](const core::Decision& known) { return known.time <= newest_; });
  if (decisions_.empty()) return absl::OkStatus();
  newest_ = decisions_.back().time;
  for (const core::Decision& decision : decisions_) {
    if (decision.quality == v1::QUALITY_DEGRADED) ++degraded_[decision.reason];
  }
  return on_decisions_ ? on_decisions_(decisions_) : absl::OkStatus();
}

void Destination::AskForCorrected(const std::vector<std::string>& sensors,
                                  OnCorrected on_corrected) {
  for (size_t i = 0; i < sensors.size(); ++i) places_[sensors[i]] = i;
  on_corrected_ = std::move(on_corrected);
}

absl::Status Destination::DeliverCorrected(const v1::CorrectedReadings& corrected) {
  std::vector<std::pair<size_t, const v1::CorrectedColumn*>> columns;
  for (const v1::CorrectedColumn& column : corrected.columns()) {
    const auto place = places_.find(column.sensor());
    if (place == places_.end() || column.values_size() != corrected.times_ns_size()) continue;
    columns.emplace_back(place->second, &column);
  }
  std::vector<double> values(places_.size(), core::kMissing);
  for (int row = 0; row < corrected.times_ns_size(); ++row) {
    if (corrected.times_ns(row) <= newest_) continue;
    for (const auto& [place, column] : columns) values[place] = column->values(row);
    FUSION_RETURN_IF_ERROR(on_corrected_(corrected.times_ns(row), values));
  }
  return absl::OkStatus();
}

void Destination::CountRefusals(const v1::IngestResponse& reply) {
  refusals_.count += reply.refused();
  for (const v1::Refusal& refusal : reply.refusals()) {
    if (refusal.reason() == v1::REFUSAL_REASON_UNKNOWN_STEP ||
        refusal.reason() == v1::REFUSAL_REASON_DUPLICATE) {
      ++refusals_.spare_labels;
    } else if (std::ranges::count(refusals_.examples, refusal.reason(), &v1::Refusal::reason) ==
               0) {
      refusals_.examples.push_back(refusal);
    }
  }
}

}  // namespace fusion::replay
