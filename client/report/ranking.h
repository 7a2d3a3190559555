#ifndef CLIENT_REPORT_RANKING_H_
#define CLIENT_REPORT_RANKING_H_

#include <string>

#include "absl/status/statusor.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::report {

// A card that lists the sensors, the most useful first, and says of each whether to keep it, to
// hold it as a spare or to replace it. `ranking` is a selection for accuracy, or why there is none.
std::string RankingCard(const absl::StatusOr<v1::Selection>& ranking,
                        const v1::Reputation& reputation);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_RANKING_H_
