#include "core/fusion/families/input_builder.h"

#include <algorithm>

namespace fusion::core {

std::span<const float> InputBuilder::Offsets(std::span<const double> scaled, double centre) {
  offsets_.resize(scaled.size());
  for (size_t id = 0; id < scaled.size(); ++id) {
    offsets_[id] = static_cast<float>(scaled[id] - centre);
  }
  return offsets_;
}

StepInputs InputBuilder::ForDecision(const Step& step, const Screened& screened,
                                     std::span<const float> covariates) {
  const double centre = context_.domain.CentreNear(screened.anchor);
  StepInputs inputs = {.index = step.index,
                       .time = step.time,
                       .values = screened.values,
                       .scaled = screened.scaled,
                       .offsets = Offsets(screened.scaled, centre),
                       .centre = centre,
                       .covariates = covariates,
                       .trust = screened.trust,
                       .mostly_distrusted = 2 * std::ssize(screened.distrusted) > screened.allowed,
                       .degraded = screened.degraded};
  if (!calibrated_) return inputs;
  inputs.consensus = kernels::Mean(inputs.trust, inputs.offsets);
  if (context_.labels.count() == 0) return inputs;
  inputs.pooled = context_.domain.Clamp(context_.calibrator.Pooled(inputs.values));

  // The anchor, but no further outside the labels' range than the sensors agree on.
  const KnownRange& range = context_.labels.range();
  const double usual = std::clamp(screened.anchor, range.low(), range.high());
  const double sure =
      std::clamp(usual, screened.anchor - screened.spread, screened.anchor + screened.spread);
  inputs.bounds = context_.domain.BoundsAround(range, sure, centre);
  return inputs;
}

LabelledStep InputBuilder::ForLabel(const PendingStep& pending, std::span<const double> values,
                                    std::span<const double> scaled, double label, double near) {
  const double centre = context_.domain.CentreNear(near);
  const KnownRange& range = context_.labels.range();
  // A decision from before the first label may be in any units, so it does not stretch the bounds.
  const bool comparable = pending.record.label_age >= 0 || range.width() == 0;
  return {.inputs = {.index = pending.index,
                     .time = pending.time,
                     .values = values,
                     .scaled = scaled,
                     .offsets = Offsets(scaled, centre),
                     .centre = centre,
                     .bounds = context_.domain.BoundsAround(
                         range, comparable ? pending.decision : label, centre)},
          .label = label,
          .decision = pending.decision,
          .label_age = pending.record.label_age,
          .newest = context_.labels.IsNewest(pending.index)};
}

}  // namespace fusion::core
