// A group's messages as text for people.

#ifndef CLIENT_CTL_VIEWS_H_
#define CLIENT_CTL_VIEWS_H_

#include <string>
#include <vector>

#include "fusion/v1/group.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/service.pb.h"

namespace fusion::ctl {

std::string DecisionText(const v1::Decision& decision, v1::Kind kind);
std::string ScorecardText(const v1::Group& group);
std::string StatusText(const v1::Group& group);
std::string EventsText(const v1::ListEventsResponse& events);
std::string GroupsText(const std::vector<v1::Group>& groups);
// The faulty sensors first, and then the others by reputation.
std::string ReputationText(const v1::Reputation& reputation);
// One line for each of the first few sensors that are silent, stuck or outliers.
std::string FaultsText(const v1::Reputation& reputation);
// The same for those that are drifting, noisy or offset, or have a poor reputation.
std::string DoubtsText(const v1::Reputation& reputation);
// The same for the covariates that are not ok.
std::string CovariateFaultsText(const v1::Reputation& reputation);
// Empty if the labels have never been doubted or stopped.
std::string ReferenceText(const v1::Reference& reference);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_VIEWS_H_
