// The calls that change a fuser. A group makes them through here, and so does a correction that
// makes them again.

#ifndef CORE_JOURNAL_FUSER_CALLS_H_
#define CORE_JOURNAL_FUSER_CALLS_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "core/model/pending_step.h"
#include "core/stream/label_matcher.h"
#include "fusion/state/v1/journal.pb.h"

namespace fusion::core {

class Fuser;

// Makes the call that `entry` stands for, unless it is about labels.
absl::Status ApplyChange(const state::v1::JournalEntry& entry, Fuser& fuser);

// A fuser that came as a model has counted its own steps, and goes on from there. It is `lead`
// steps ahead of its group. Outside these calls, steps have the group's indexes.
Decision DecideStep(Fuser& fuser, int64_t lead, Step step, PendingStep* pending);
void LearnLabel(Fuser& fuser, int64_t lead, std::span<PendingStep* const> steps,
                const Label& label);

}  // namespace fusion::core

#endif  // CORE_JOURNAL_FUSER_CALLS_H_
