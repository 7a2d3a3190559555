#ifndef CLIENT_ADVICE_SAMPLE_H_
#define CLIENT_ADVICE_SAMPLE_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/table.h"

namespace fusion::advice {

// The first steps of a table, column by column: 2^18 values, or 256 steps if that is more.
struct Sample {
  static absl::StatusOr<Sample> Of(const table::Table& table);

  // One per sensor, with NaN for a gap.
  std::vector<std::vector<double>> sensors;
  std::vector<double> labels;
};

// Of the values that are not NaN. NaN if there is none.
double Quantile(std::span<const double> values, double share);

// Pearson's, over the places where neither is NaN. NaN if there are fewer than `fewest`, or if one
// is constant there.
double Correlation(std::span<const double> a, std::span<const double> b, int fewest);

}  // namespace fusion::advice

#endif  // CLIENT_ADVICE_SAMPLE_H_
