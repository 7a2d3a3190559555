#ifndef CORE_JOURNAL_CORRECTIONS_H_
#define CORE_JOURNAL_CORRECTIONS_H_

#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "core/journal/journal.h"

namespace fusion::core {

// What a correction is worked out from.
struct CorrectionContext {
  const Journal& journal;
  Journal::Moment now;
  // See DecideStep.
  int64_t lead;
  // The setting "step".
  Nanos step;
  const LabelMatcher& labels;
};

// Works out what comes of putting `replacements` in the place of the labels that their steps have.
// There is one for each label of a request, which is absent if that replaces nothing, and whose
// value is kMissing for a retraction. It changes nothing, and fails only if the archive does.
absl::StatusOr<state::v1::Corrections> PlanCorrections(
    const CorrectionContext& context, std::span<const std::optional<Label>> replacements);

}  // namespace fusion::core

#endif  // CORE_JOURNAL_CORRECTIONS_H_
