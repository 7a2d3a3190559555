#ifndef CLIENT_TABLE_PERIOD_H_
#define CLIENT_TABLE_PERIOD_H_

#include "absl/time/time.h"
#include "core/model/step.h"

namespace fusion::table {

// From `start` up to, not including, `end`.
struct Period {
  core::Nanos start;
  core::Nanos end;
};

// The period of this length that has `time`, counted from 1970 on the clocks of `zone`. Whole days
// run from midnight to midnight, also where the clocks change.
Period PeriodOf(core::Nanos time, core::Nanos length, const absl::TimeZone& zone);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_PERIOD_H_
