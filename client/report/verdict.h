// The parts of a report that judge: whether fusion pays, and which sensors to mend or spare.

#ifndef CLIENT_REPORT_VERDICT_H_
#define CLIENT_REPORT_VERDICT_H_

#include <cstdint>
#include <string>
#include <vector>

#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::report {

// Whether it is faulty, or follows the truth so poorly that it is of no use.
bool IsSuspect(const v1::SensorReputation& sensor);
// The suspects first, and then the others by weight.
std::vector<v1::SensorReputation> InOrderOfInterest(const v1::Reputation& reputation);

// Each returns a card.
std::string ScoreCard(const v1::Scorecard& scorecard, int64_t label_delay);
std::string FaultCard(const v1::Reputation& reputation, bool dated);
std::string RedundancyCard(const v1::Selection& selection);
std::string SensorCard(const v1::Reputation& reputation);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_VERDICT_H_
