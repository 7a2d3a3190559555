// Recognises labels that are means over a period, as those of a daily reference are.

#ifndef CLIENT_ADVICE_LABEL_PERIOD_H_
#define CLIENT_ADVICE_LABEL_PERIOD_H_

#include <optional>

#include "absl/status/statusor.h"
#include "client/table/table.h"

namespace fusion::advice {

// The period's length, counted from 1970, if the labels change once in each and follow the sensors'
// mean over it better than the readings at the label's own time. It reads up to 2^17 steps.
absl::StatusOr<std::optional<core::Nanos>> FindLabelPeriod(const table::Table& table);

// Whether two labels differ within one period of this length, so that they cannot both be its mean.
absl::StatusOr<bool> LabelsDifferWithin(const table::Table& table, core::Nanos period);

}  // namespace fusion::advice

#endif  // CLIENT_ADVICE_LABEL_PERIOD_H_
