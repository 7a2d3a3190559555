// Tells from a table's values when it needs a setting that it was not given.

#ifndef CLIENT_ADVICE_ADVICE_H_
#define CLIENT_ADVICE_ADVICE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/table.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::advice {

// Each is a sentence that says what was seen and what to pass. An ordinary table gets none.
// `settings` are those in force, and `label_mean` is --label-mean or 0.
absl::StatusOr<std::vector<std::string>> Advise(const table::Table& table,
                                                const v1::GroupSettings& settings,
                                                core::Nanos label_mean);

}  // namespace fusion::advice

#endif  // CLIENT_ADVICE_ADVICE_H_
