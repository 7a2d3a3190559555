// The parts of a report that judge: whether fusion pays, and which sensors to spare.

#ifndef CLIENT_REPORT_VERDICT_H_
#define CLIENT_REPORT_VERDICT_H_

#include <optional>
#include <string>

#include "client/replay/feed.h"
#include "client/replay/hold_out.h"
#include "fusion/v1/group.pb.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::report {

// A second run over the table, in which the labels stopped being learned.
struct Trial {
  replay::HoldOut hold_out;
  v1::Scorecard scorecard;
};

// Whether the reference is doubted now, or was for over two labels and 1% of all. A doubt
// ends after a while, and the labels are then scored whether they are right or not.
bool LabelsAreInDoubt(const v1::Group& group);

// Each returns a card.
std::string ScoreCard(const v1::Group& group, const std::optional<Trial>& trial,
                      const replay::FeedOptions& feed);
std::string RedundancyCard(const v1::Selection& selection);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_VERDICT_H_
