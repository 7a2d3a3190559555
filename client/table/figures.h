// Numbers and reasons for people.

#ifndef CLIENT_TABLE_FIGURES_H_
#define CLIENT_TABLE_FIGURES_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"
#include "fusion/v1/decision.pb.h"

namespace fusion::table {

// "1 row", "2 rows".
std::string Counted(int64_t count, absl::string_view noun);

// Goes after the name of a sensor that another follows: " (3 steps behind it)". Empty at lag 0.
std::string LagText(int64_t lag);

// Four significant digits, or "-" where there is no value.
std::string Figure(double value, bool present = true);

// Completes "degraded, since ...".
absl::string_view ReasonText(v1::Reason reason);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_FIGURES_H_
