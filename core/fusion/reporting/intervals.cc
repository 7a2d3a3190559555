#include "core/fusion/reporting/intervals.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fusion/reporting/recent_errors.h"

namespace fusion::core {

void Intervals::Configure(const v1::FusionSettings& settings) {
  errors_->Configure(settings);
  quantile_levels_.assign(settings.quantiles().begin(), settings.quantiles().end());
  offsets_ = normal_offsets_ = NormalOffsets(settings);
}

void Intervals::Complete(const Screened& screened, const StepInputs& step, const Answer& answer,
                         Decision* decision) {
  if (errors_->empty()) {
    // Without labels only the sensors' disagreement is known, and one sensor has none.
    if (screened.allowed < 2) return;
    const double deviation = StandardError(screened);
    for (size_t i = 0; i < offsets_.size(); ++i) offsets_[i] = normal_offsets_[i] * deviation;
  } else {
    errors_->Predict(step, {decision->value, answer.disagreement, answer.freshness}, offsets_);
  }
  decision->low = decision->value + std::min(offsets_[0], 0.0);
  decision->high = decision->value + std::max(offsets_[1], 0.0);
  decision->quantiles.reserve(quantile_levels_.size());
  for (size_t i = 0; i < quantile_levels_.size(); ++i) {
    decision->quantiles.push_back({quantile_levels_[i], decision->value + offsets_[2 + i]});
  }
}

double Intervals::StandardError(const Screened& screened) const {
  double mass = 0;
  double squares = 0;
  double scatter = 0;
  for (SensorId id = 0; id < sensors_.slots(); ++id) {
    if (std::isnan(screened.values[id])) continue;
    const double trust = screened.trust[id];
    mass += trust;
    squares += trust * trust;
    scatter += trust * sensors_[id].mean_deviation * sensors_[id].mean_deviation;
  }
  // A mean deviation is sqrt(2 / pi) standard deviations. Each sensor pulls the anchor its own way,
  // which costs one degree of freedom.
  const double sensors = mass * mass / squares;
  return std::sqrt(std::numbers::pi / 2 * scatter / mass / std::max(1.0, sensors - 1));
}

}  // namespace fusion::core
