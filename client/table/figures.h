// Numbers and reasons for people.

#ifndef CLIENT_TABLE_FIGURES_H_
#define CLIENT_TABLE_FIGURES_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/string_view.h"
#include "fusion/v1/decision.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::table {

// "1 row", "2 rows".
std::string Counted(int64_t count, absl::string_view noun);

// Each sensor that `dropped` follows, once, with what goes after its name: " (3 steps behind it)",
// or nothing at lag 0.
std::vector<std::pair<std::string, std::string>> ParentsOf(const v1::DroppedSensor& dropped);

// Four significant digits, or "-" where there is no value.
std::string Figure(double value, bool present = true);

// Such as "0.6210 × reading + 1.300", or "-" before the sensor has been calibrated.
std::string CorrectionText(const v1::SensorReputation& sensor);

// The toughest first. A daemon of release 1.0.0 lists none, so they are made from its figures.
std::vector<v1::Rival> RivalsOf(const v1::Scorecard& scorecard);
// The fused error, without the steps that were decided before the sensors were calibrated if they
// raise it by much, as they do where the sensors are not in the label's units.
double SettledError(const v1::Scorecard& scorecard);
// A sentence that gives that error. Empty if it is the overall one.
std::string SettledErrorText(const v1::Scorecard& scorecard);
// Such as "plain mean". It does not name the sensor.
absl::string_view MethodText(v1::Method method);
// How the fused error compares with the rival's on the same steps, such as "12% less".
std::string GainText(const v1::Rival& rival);

// Completes "degraded, since ...".
absl::string_view ReasonText(v1::Reason reason);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_FIGURES_H_
