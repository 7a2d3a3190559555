#include "client/advice/sample.h"

#include <algorithm>
#include <cmath>

#include "client/table/bytes.h"

namespace fusion::advice {

absl::StatusOr<Sample> Sample::Of(const table::Table& table) {
  Sample sample;
  sample.sensors.resize(table.outline().sensors.size());
  const size_t steps = std::max<size_t>((size_t{1} << 18) / (sample.sensors.size() + 1), 256);
  const absl::Status status = table.ForEachRow([&](const table::Row& row) {
    for (size_t i = 0; i < sample.sensors.size(); ++i) sample.sensors[i].push_back(row.values[i]);
    sample.labels.push_back(row.label);
    return sample.labels.size() < steps ? absl::OkStatus() : table::Enough();
  });
  if (!status.ok() && status != table::Enough()) return status;
  return sample;
}

double Quantile(std::span<const double> values, double share) {
  std::vector<double> present(values.begin(), values.end());
  std::erase_if(present, [](double value) { return std::isnan(value); });
  if (present.empty()) return core::kMissing;
  const auto place = present.begin() + std::lround(share * static_cast<double>(present.size() - 1));
  std::ranges::nth_element(present, place);
  return *place;
}

double Correlation(std::span<const double> a, std::span<const double> b, int fewest) {
  // Welford's updates.
  double count = 0;
  double mean_a = 0;
  double mean_b = 0;
  double squares_a = 0;
  double squares_b = 0;
  double products = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    if (std::isnan(a[i]) || std::isnan(b[i])) continue;
    const double off_a = a[i] - mean_a;
    const double off_b = b[i] - mean_b;
    mean_a += off_a / ++count;
    mean_b += off_b / count;
    squares_a += off_a * (a[i] - mean_a);
    squares_b += off_b * (b[i] - mean_b);
    products += off_a * (b[i] - mean_b);
  }
  return count < fewest ? core::kMissing : products / std::sqrt(squares_a * squares_b);
}

}  // namespace fusion::advice
