#ifndef CORE_LABEL_INTAKE_H_
#define CORE_LABEL_INTAKE_H_

#include "core/group_write.h"
#include "core/pipeline.h"
#include "core/stream/label_matcher.h"
#include "core/stream/series_owners.h"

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

// The label with `replace`, as CheckLabel takes it.
Label ReplacementOf(const v1::Label& label, Nanos arrival);

// Takes a request's labels, once its corrections have been made. `series` knows which remote-write
// series gives the group its truth.
void TakeLabels(const google::protobuf::RepeatedPtrField<v1::Label>& labels,
                const v1::GroupSettings& settings, SeriesOwners& series, Pipeline& pipeline,
                GroupWrite& write);

}  // namespace fusion::core

#endif  // CORE_LABEL_INTAKE_H_
