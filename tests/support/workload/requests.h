// Short ways to write small requests in tests. Times are in seconds after kEpoch.

#ifndef TESTS_SUPPORT_WORKLOAD_REQUESTS_H_
#define TESTS_SUPPORT_WORKLOAD_REQUESTS_H_

#include <string>
#include <vector>

#include "tests/support/workload/workload.h"

namespace fusion::testing {

// The group that these requests are for.
inline constexpr char kGroup[] = "lab";

core::Nanos At(double seconds);

struct TimedValue {
  std::string sensor;
  double seconds;
  double value;
};

v1::IngestRequest Readings(const std::vector<TimedValue>& readings);
// One frame a second, in which sensors a, b and c read about 20.
v1::IngestRequest Frames(int first_second, int count);
v1::IngestRequest Frame(double seconds, const std::vector<std::string>& sensors,
                        const std::vector<double>& values);
v1::IngestRequest LabelAt(double seconds, double value);
v1::IngestRequest LabelFrom(double seconds, double end_seconds, double value);
v1::IngestRequest Flush();

// From protobuf's text format.
v1::GroupSettings SettingsOf(const std::string& text);

// Such as "readings[1] late: sensor ...", one line for each refused item.
std::string RefusalsOf(const v1::IngestResponse& response);

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_WORKLOAD_REQUESTS_H_
