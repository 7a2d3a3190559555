// The parts of a report that tell what to mend.

#ifndef CLIENT_REPORT_FAULTS_H_
#define CLIENT_REPORT_FAULTS_H_

#include <string>
#include <vector>

#include "client/replay/destination.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::report {

// Whether it is stuck or an outlier now.
bool Misreads(const v1::SensorReputation& sensor);
// The share of the table for which it was, or 0 if that is too small to mention.
double MisreadShare(const replay::Outcome& outcome, const std::string& sensor);
// Those that misread, the silent, the doubtful and then the sound ones, each by weight.
std::vector<v1::SensorReputation> InOrderOfInterest(const v1::Reputation& reputation);

// Each returns a card, and the first two nothing where there is nothing to tell.
std::string QualityCard(const replay::Outcome& outcome, bool dated);
std::string CovariateCard(const v1::Reputation& reputation);
std::string FaultCard(const replay::Outcome& outcome, bool dated);
std::string SensorCard(const v1::Reputation& reputation, bool detection);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_FAULTS_H_
