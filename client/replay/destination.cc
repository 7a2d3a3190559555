#include "client/replay/destination.h"

#include <algorithm>

#include "core/model/decisions.h"

namespace fusion::replay {

absl::Status Destination::Deliver(const v1::IngestResponse& reply) {
  CountRefusals(reply);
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
