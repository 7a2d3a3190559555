#include "core/journal/relearner.h"

#include <cmath>
#include <utility>

#include "core/fusion/fuser.h"
#include "core/journal/fuser_calls.h"
#include "core/model/abridged_step.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

constexpr int64_t kNeverJoined = INT64_MAX;

absl::Status StepIsMissing() { return absl::NotFoundError("a step of the history is missing"); }

}  // namespace

Relearner::Relearner(const Journal& journal, const Journal::Bookmark& from, int64_t lead,
                     Amendments* amendments)
    : journal_(journal),
      from_(from),
      lead_(lead),
      amendments_(*amendments),
      entries_(journal, from) {}

Relearner::~Relearner() = default;

absl::Status Relearner::Run(int64_t steps, Needed needed) {
  FUSION_RETURN_IF_ERROR(LoadCheckpoint());
  int64_t next = from_.steps();
  absl::Status status;
  PendingStep pending;
  const auto decide = [&](const Step& step) {
    if (next == steps || step.index != next) return false;
    status = ApplyEntries(next++, needed);
    if (!status.ok()) return false;
    const bool decided = !std::isnan(DecideStep(*fuser_, lead_, step, &pending).value);
    if (decided && needed(step.time)) unlabelled_[step.time] = std::exchange(pending, {});
    return true;
  };
  FUSION_RETURN_IF_ERROR(journal_.archive()->ForEachStepAfter(from_.time_ns(), decide));
  FUSION_RETURN_IF_ERROR(status);
  return next == steps ? ApplyEntries(steps, needed) : StepIsMissing();
}

absl::Status Relearner::LoadCheckpoint() {
  FUSION_ASSIGN_OR_RETURN(const std::string bytes, journal_.archive()->Page(from_.page()));
  state::v1::JournalPage page;
  state::v1::Fuser saved;
  if (!page.ParseFromString(bytes) || !page.has_checkpoint() ||
      page.checkpoint().joined_size() != page.checkpoint().names_size() ||
      !saved.ParseFromString(page.checkpoint().fuser())) {
    return absl::DataLossError("a checkpoint of the journal of labels is damaged");
  }
  const state::v1::JournalCheckpoint& checkpoint = page.checkpoint();
  const SensorNames names({checkpoint.names().begin(), checkpoint.names().end()});
  for (SensorId id = 0; id < names.slots(); ++id) {
    joined_.push_back(names.Contains(id) ? checkpoint.joined(id) : kNeverJoined);
  }
  FUSION_ASSIGN_OR_RETURN(fuser_, Fuser::Load(checkpoint.settings(), names, saved));
  return absl::OkStatus();
}

absl::Status Relearner::ApplyEntries(int64_t steps, Needed needed) {
  using Entry = Journal::Entry;
  for (;; entries_.Advance()) {
    FUSION_ASSIGN_OR_RETURN(const Entry* entry, entries_.Peek());
    if (entry == nullptr || entry->steps() > steps) break;
    if (entry->kind() != Entry::KIND_SAME_MEAN) Teach();
    if (entry->kind() <= Entry::KIND_SAME_MEAN) {
      FUSION_RETURN_IF_ERROR(ApplyLabel(*entry, needed));
    } else if (entry->kind() <= Entry::KIND_RESUME) {
      FUSION_RETURN_IF_ERROR(ApplyChangeOfSlots(*entry));
    } else {
      FUSION_RETURN_IF_ERROR(ApplyChange(*entry, *fuser_));
    }
  }
  Teach();
  return absl::OkStatus();
}

absl::Status Relearner::ApplyChangeOfSlots(const Journal::Entry& entry) {
  using Entry = Journal::Entry;
  const SensorId id = entry.slots_size() == 1 ? entry.slots(0) : -1;
  const bool joins = entry.kind() <= Entry::KIND_ADD_COVARIATE;
  if (joins && id == std::ssize(joined_)) joined_.emplace_back();
  if (id < 0 || id >= std::ssize(joined_)) {
    return absl::DataLossError("the journal of labels names a sensor that is not there");
  }
  if (joins) joined_[id] = entry.steps();
  if (entry.kind() == Entry::KIND_REMOVE) joined_[id] = kNeverJoined;
  return ApplyChange(entry, *fuser_);
}

absl::Status Relearner::ApplyLabel(const Journal::Entry& entry, Needed needed) {
  using Entry = Journal::Entry;
  const auto amended = amendments_.find(entries_.number());
  state::v1::Amendment* amendment = amended == amendments_.end() ? nullptr : &amended->second;
  const bool retracted = amendment != nullptr && !amendment->has_value();

  auto node = unlabelled_.extract(entry.time_ns());
  // Another release may make no decision where this label's had one.
  if (node.empty() && !entry.has_step()) return StepIsMissing();
  decoder_.DecodeKeys(entry.step().record());
  PendingStep step = node.empty() ? decoder_.Decode(entry.step()) : std::move(node.mapped());
  step.time = entry.time_ns();
  if (amendment != nullptr) amendment->set_step(step.index);
  if (retracted) {
    if (needed(step.time)) unlabelled_[entry.time_ns()] = std::move(step);
    return absl::OkStatus();
  }

  if (entry.abridged()) Abridge(&step);
  for (SensorId id = 0; id < std::ssize(step.readings); ++id) {
    if (id >= std::ssize(joined_) || joined_[id] > step.index) step.readings[id] = kMissing;
  }
  const Entry::Kind kind = amendment != nullptr ? amendment->kind() : entry.kind();
  if (kind != Entry::KIND_SAME_MEAN) Teach();
  label_ = {.time = step.time,
            .end = kind == Entry::KIND_LABEL ? 0 : step.time + 1,
            .value = amendment != nullptr ? amendment->value() : entry.value(),
            .mean = kind >= Entry::KIND_MEAN_LABEL};
  gathered_.push_back(std::move(step));
  return absl::OkStatus();
}

void Relearner::Teach() {
  if (gathered_.empty()) return;
  std::vector<PendingStep*> steps;
  steps.reserve(gathered_.size());
  for (PendingStep& step : gathered_) steps.push_back(&step);
  LearnLabel(*fuser_, lead_, steps, label_);
  gathered_.clear();
}

}  // namespace fusion::core
