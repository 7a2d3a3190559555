// The parts of a report that judge: whether fusion pays, and which sensors to spare.

#ifndef CLIENT_REPORT_VERDICT_H_
#define CLIENT_REPORT_VERDICT_H_

#include <cstdint>
#include <optional>
#include <string>

#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::report {

// Each returns a card. `repeated_label` is the error that RepeatedLabelError gives.
std::string ScoreCard(const v1::Scorecard& scorecard, std::optional<double> repeated_label,
                      int64_t label_delay);
std::string RedundancyCard(const v1::Selection& selection);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_VERDICT_H_
