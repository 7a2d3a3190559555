#include "core/journal/fuser_calls.h"

#include "core/fusion/fuser.h"
#include "core/model/repeated_fields.h"

namespace fusion::core {

absl::Status ApplyChange(const state::v1::JournalEntry& entry, Fuser& fuser) {
  using Entry = state::v1::JournalEntry;
  switch (entry.kind()) {
    case Entry::KIND_ADD_SENSOR:
      fuser.AddSensor(entry.slots(0));
      break;
    case Entry::KIND_ADD_COVARIATE:
      fuser.AddCovariate(entry.slots(0), entry.name());
      break;
    case Entry::KIND_REMOVE:
      fuser.RemoveSensor(entry.slots(0));
      break;
    case Entry::KIND_PAUSE:
      fuser.Pause(entry.slots(0), entry.time_ns());
      break;
    case Entry::KIND_RESUME:
      fuser.Resume(entry.slots(0), entry.time_ns());
      break;
    case Entry::KIND_SELECT:
      fuser.UseSelection(ViewOf(entry.slots()));
      break;
    case Entry::KIND_CONFIGURE:
      return fuser.Reconfigure(entry.settings());
    default:
      break;
  }
  return absl::OkStatus();
}

Decision DecideStep(Fuser& fuser, int64_t lead, Step step, PendingStep* pending) {
  step.index += lead;
  Decision decision = fuser.Decide(step, pending);
  pending->index = step.index - lead;
  return decision;
}

void LearnLabel(Fuser& fuser, int64_t lead, std::span<PendingStep* const> steps,
                const Label& label) {
  for (PendingStep* step : steps) step->index += lead;
  if (label.mean) {
    fuser.LearnMean(steps, label.value);
  } else {
    for (PendingStep* step : steps) fuser.Learn(*step, label.value, /*repeated=*/label.end != 0);
  }
  for (PendingStep* step : steps) step->index -= lead;
}

}  // namespace fusion::core
