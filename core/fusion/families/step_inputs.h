#ifndef CORE_FUSION_FAMILIES_STEP_INPUTS_H_
#define CORE_FUSION_FAMILIES_STEP_INPUTS_H_

#include <cstdint>
#include <span>

#include "core/fusion/quantity/domain.h"
#include "core/model/step.h"

namespace fusion::core {

// What the families and the combiner are told of a step. Its lists have one entry per slot, are
// padded, and are missing where the sensor is asleep. It views memory that lives for the call.
struct StepInputs {
  int64_t index = 0;
  Nanos time = 0;
  // The screened readings, in each sensor's own units.
  std::span<const double> values;
  // The same on the scale of the labels. See Screened::scaled.
  std::span<const double> scaled;
  // Those less the centre. Every prediction is such a 32-bit offset.
  std::span<const float> offsets;
  double centre = 0;
  Bounds bounds;
  // One for each of fusion.covariates, screened and held through short gaps, or NaN. Not padded.
  // A damaged record may give any numbers.
  std::span<const float> covariates;

  // The rest is known only while the step is decided.

  // See Screened.
  std::span<const float> trust;
  // The mean of the offsets, weighted by trust.
  float consensus = 0;
  // Calibrator::Pooled, within the domain.
  double pooled = kMissing;
  // Screening distrusted most readings, or all of them. In the second case they are all used.
  bool mostly_distrusted = false;
  bool degraded = false;
};

// What a combiner makes of a step.
struct Answer {
  // NaN if every expert sleeps.
  double value = kMissing;
  // The standard deviation of the fitted models, or 0.
  double disagreement = 0;
  // How far it rests on fresh labels: 1 while they come as usual, and 0 once they have stopped.
  double freshness = 1;
};

// An earlier step whose label has come.
struct LabelledStep {
  StepInputs inputs;
  double label = kMissing;
  // What was answered, and what would have been had the labels stopped, if that is known.
  double decision = kMissing;
  double steady = kMissing;
  // See Answer.
  double disagreement = 0;
  // See StepRecord.
  float label_age = -1;
  // No later step has a label yet.
  bool newest = false;
  // One per place of the expert table: higher for an expert that has done better over a long time.
  std::span<const float> ranking;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_STEP_INPUTS_H_
