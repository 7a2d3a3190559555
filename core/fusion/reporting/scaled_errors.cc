#include "core/fusion/reporting/scaled_errors.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/fusion/reporting/error_window.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Format 1 kept the sizes of the errors, without their signs or their steps.
absl::Status LoadFormat1Errors(const state::v1::ErrorWindow& state,
                               ErrorDistribution* distribution) {
  FUSION_RETURN_IF_ERROR(ErrorWindow().Load(state));
  const uint64_t size = state.errors_size();
  for (uint64_t i = state.count() - size; i < state.count(); ++i) {
    const double error = std::min<double>(state.errors(static_cast<int>(i % size)), kLargestValue);
    distribution->Add(i % 2 == 0 ? error : -error, distribution->UsualSigns());
  }
  return absl::OkStatus();
}

}  // namespace

void ScaledErrors::Configure(const v1::FusionSettings& settings) {
  const double outside = (1 - settings.interval_level()) / 2;
  std::vector<double> levels = {outside, 1 - outside};
  levels.insert(levels.end(), settings.quantiles().begin(), settings.quantiles().end());
  fresh_.SetLevels(levels);
  steady_.SetLevels(levels);
}

ErrorDistribution::Signs ScaledErrors::SignsOf(const StepInputs& step, double value,
                                               double disagreement) const {
  double count = 0;
  double distance = 0;
  for (SensorId id = 0; id < context_.calibrator.slots(); ++id) {
    if (std::isnan(step.values[id])) continue;
    ++count;
    distance += std::abs(context_.calibrator[id].Level(step.values[id]) - value);
  }
  return {value, count > 0 ? distance / count : 0, disagreement};
}

// Errors that come in runs are a drift, whose variance grows with the time since the last label as
// that of a random walk does. Independent errors show no sign of one.
double ScaledErrors::Growth() const {
  const double spans = context_.labels.Staleness() / context_.labels.span();
  const double drift =
      std::min(tuning::kDriftAtOnce + tuning::kDriftPerSpan * spans, tuning::kMostDrift);
  return std::sqrt(1 + drift * (1 - 1 / steady_runs_.RunLength()));
}

void ScaledErrors::Predict(const StepInputs& step, const Answer& answer,
                           std::span<double> offsets) const {
  const ErrorDistribution::Signs signs = SignsOf(step, answer.value, answer.disagreement);
  const double fresh_size = answer.freshness * fresh_.Size(signs);
  for (size_t i = 0; i < offsets.size(); ++i) offsets[i] = fresh_size * fresh_.multiples()[i];
  if (answer.freshness == 1) return;
  const ErrorDistribution& steady = steady_.empty() ? fresh_ : steady_;
  const double size = (1 - answer.freshness) * steady.Size(signs);
  const double middle = steady.median_multiple();
  const double growth = Growth();
  for (size_t i = 0; i < offsets.size(); ++i) {
    offsets[i] += size * (middle + growth * (steady.multiples()[i] - middle));
  }
}

void ScaledErrors::Learn(const LabelledStep& step) {
  const ErrorDistribution::Signs signs = SignsOf(step.inputs, step.decision, step.disagreement);
  fresh_.Add(step.label - step.decision, signs);
  if (std::isnan(step.steady)) return;
  steady_.Add(step.label - step.steady, signs);
  if (step.label_age >= 0) steady_runs_.Add(step.label - step.steady);
}

void ScaledErrors::Save(state::v1::Fuser* state) const {
  state::v1::ScaledErrors& saved = *state->mutable_scaled_errors();
  fresh_.Save(saved.mutable_fresh());
  steady_.Save(saved.mutable_steady());
  steady_runs_.Save(saved.mutable_steady_runs());
}

absl::Status ScaledErrors::Load(const state::v1::Fuser& state) {
  if (!state.has_scaled_errors()) {
    FUSION_RETURN_IF_ERROR(LoadFormat1Errors(state.errors(), &fresh_));
    return LoadFormat1Errors(state.coasting_errors(), &steady_);
  }
  steady_runs_.Load(state.scaled_errors().steady_runs());
  FUSION_RETURN_IF_ERROR(fresh_.Load(state.scaled_errors().fresh()));
  return steady_.Load(state.scaled_errors().steady());
}

}  // namespace fusion::core
