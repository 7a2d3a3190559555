#include "core/fusion/reporting/quality.h"

#include <algorithm>

#include "core/fusion/tuning.h"

namespace fusion::core {

v1::Reason ReasonToDoubt(const Screened& screened, const ReferenceScreen& reference) {
  if (screened.degraded) return v1::REASON_DISTRUSTED_SENSORS;
  if (screened.conflict) return v1::REASON_SENSORS_CONFLICT;
  return reference.in_conflict() ? v1::REASON_REFERENCE_CONFLICT : v1::REASON_UNSPECIFIED;
}

bool IsOutsideLearned(double value, const LabelHistory& labels) {
  const double margin =
      std::max(labels.range().width() / 2, tuning::kOutlierLabelErrors * labels.usual_error());
  return labels.count() >= tuning::kWarmUp && labels.range().Excess(value) > margin;
}

}  // namespace fusion::core
