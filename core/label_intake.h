#ifndef CORE_LABEL_INTAKE_H_
#define CORE_LABEL_INTAKE_H_

#include "core/stream/label_matcher.h"

namespace fusion::core {

// Checks a label of a group with these settings, and gives it to `labels`. One without a value is
// none.
Verdict TakeLabel(const Label& label, const v1::GroupSettings& settings, Nanos arrival,
                  LabelMatcher& labels);

}  // namespace fusion::core

#endif  // CORE_LABEL_INTAKE_H_
