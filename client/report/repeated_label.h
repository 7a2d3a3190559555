#ifndef CLIENT_REPORT_REPEATED_LABEL_H_
#define CLIENT_REPORT_REPEATED_LABEL_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "client/table/table.h"

namespace fusion::report {

// The root mean square error of ignoring the sensors, and repeating the newest label that has been
// handed over. With prompt labels of a slow truth, that alone beats every sensor. It has no value
// if no label arrives in time for another. Errors wrap at `period` unless that is 0. The scorecard
// leaves out `doubted` labels, so this leaves out the two largest errors for each.
absl::StatusOr<std::optional<double>> RepeatedLabelError(const table::Table& table,
                                                         int64_t label_delay, double period,
                                                         size_t doubted);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_REPEATED_LABEL_H_
