#ifndef CORE_FUSION_REPORTING_QUALITY_H_
#define CORE_FUSION_REPORTING_QUALITY_H_

#include "core/fusion/screening/label_history.h"
#include "core/fusion/screening/reference_screen.h"
#include "core/fusion/screening/screen.h"
#include "fusion/v1/decision.pb.h"

namespace fusion::core {

// Why a decision may be far off, if it may.
v1::Reason ReasonToDoubt(const Screened& screened, const ReferenceScreen& reference);

// Whether a measurement lies so far outside the labels that nothing learned need hold there.
bool IsOutsideLearned(double value, const LabelHistory& labels);

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_QUALITY_H_
