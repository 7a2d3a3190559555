#include "core/fusion/reporting/intervals.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Intervals::Configure(const v1::FusionSettings& settings) {
  errors_.SetLevel(settings.interval_level());
  coasting_errors_.SetLevel(settings.interval_level());
  normal_half_width_ = NormalHalfWidth(settings.interval_level());
}

void Intervals::Complete(const Screened& screened, Decision* decision) {
  const bool coasting = decision->mode == v1::MODE_COASTING && !coasting_errors_.empty();
  const ErrorWindow& window = coasting ? coasting_errors_ : errors_;
  double half_width = window.quantile();
  if (window.empty()) {
    // Without labels only the sensors' disagreement is known, and one sensor has none.
    if (screened.allowed < 2) return;
    half_width = normal_half_width_ * StandardError(screened);
  }
  decision->low = decision->value - half_width;
  decision->high = decision->value + half_width;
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

void Intervals::Learn(const LabelledStep& step) {
  errors_.Add(step.decision - step.label);
  if (!std::isnan(step.steady)) coasting_errors_.Add(step.steady - step.label);
}

void Intervals::Save(state::v1::Fuser* state) const {
  errors_.Save(state->mutable_errors());
  coasting_errors_.Save(state->mutable_coasting_errors());
}

absl::Status Intervals::Load(const state::v1::Fuser& state) {
  FUSION_RETURN_IF_ERROR(errors_.Load(state.errors()));
  return coasting_errors_.Load(state.coasting_errors());
}

}  // namespace fusion::core
