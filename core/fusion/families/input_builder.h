#ifndef CORE_FUSION_FAMILIES_INPUT_BUILDER_H_
#define CORE_FUSION_FAMILIES_INPUT_BUILDER_H_

#include <span>

#include "core/fusion/families/family.h"
#include "core/fusion/families/step_inputs.h"
#include "core/fusion/math/aligned_vector.h"
#include "core/fusion/screening/screen.h"
#include "core/model/pending_step.h"

namespace fusion::core {

// Centres a screened step, and works out what several families need. A result lasts until the next
// call.
class InputBuilder {
 public:
  // Without `calibrated`, nothing is worked out that rests on calibration or trust.
  InputBuilder(const FamilyContext& context, bool calibrated)
      : context_(context), calibrated_(calibrated) {}

  StepInputs ForDecision(const Step& step, const Screened& screened,
                         std::span<const float> covariates);
  // The label is already in the history. `near` is Combiner::ScoringCentre.
  LabelledStep ForLabel(const PendingStep& pending, std::span<const double> values,
                        std::span<const double> scaled, double label, double near);

 private:
  std::span<const float> Offsets(std::span<const double> scaled, double centre);

  FamilyContext context_;
  bool calibrated_;
  kernels::AlignedVector<float> offsets_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_INPUT_BUILDER_H_
