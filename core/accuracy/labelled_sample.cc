#include "core/accuracy/labelled_sample.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fusion::core {

LabelledSample::LabelledSample(std::vector<std::string> sensors, int covariates,
                               const v1::GroupSettings& settings)
    : sensors_(std::move(sensors)),
      inputs_(static_cast<int>(sensors_.size()) + covariates),
      filter_(settings.fusion()),
      // A detection's range is that of its detectors' raw scores.
      filters_labels_(settings.kind() != v1::KIND_DETECTION),
      most_rows_(2 * std::clamp(500'000 / (inputs_ + 1), 256, 4096)) {}

void LabelledSample::Add(Nanos time, std::span<const double> values, double label) {
  if (std::isnan(label) || (filters_labels_ && !filter_.Allows(label))) return;
  if (labelled_++ % stride_ != 0) return;
  if (rows_.size() == most_rows_) {
    for (size_t i = 1; i < most_rows_ / 2; ++i) rows_[i] = std::move(rows_[2 * i]);
    rows_.resize(most_rows_ / 2);
    stride_ *= 2;
  }
  Row row = {time, label, {values.begin(), values.end()}};
  for (size_t i = 0; i < row.values.size(); ++i) {
    double& value = row.values[i];
    const bool allowed = i < sensors_.size()
                             ? filter_.Allows(value)
                             : !filter_.MeansMissing(value) && std::abs(value) <= kLargestValue;
    if (!allowed) value = kMissing;
  }
  rows_.push_back(std::move(row));
}

}  // namespace fusion::core
