#ifndef CORE_LABEL_INTAKE_H_
#define CORE_LABEL_INTAKE_H_

#include "core/pipeline.h"
#include "core/stream/label_matcher.h"

namespace fusion::core {

// Whether a group with these settings would take it. A retraction has kMissing for its value.
Verdict CheckLabel(const Label& label, const v1::GroupSettings& settings, Nanos arrival);

// Checks a label of a group with these settings, and gives it to `labels`. One without a value is
// none.
Verdict TakeLabel(const Label& label, const v1::GroupSettings& settings, Nanos arrival,
                  LabelMatcher& labels);

// Does what is left to do for a sound label with `replace`, once its request's corrections have
// been made: it reaches the steps that have no label, and those that are yet to come.
Verdict TakeReplacement(const Label& label, state::v1::Corrections::Finding finding,
                        Pipeline& pipeline);

// Such as "the labels of 3 steps from … to … were retracted".
std::string CorrectionText(const state::v1::Corrections& corrections);

}  // namespace fusion::core

#endif  // CORE_LABEL_INTAKE_H_
