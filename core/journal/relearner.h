#ifndef CORE_JOURNAL_RELEARNER_H_
#define CORE_JOURNAL_RELEARNER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "core/journal/journal_reader.h"
#include "core/model/record_coding.h"

namespace fusion::core {

// Takes a checkpoint's fuser through the steps and the journal's entries since, with some labels
// amended. It ends as the fuser of a group that was given those labels in the first place, bit for
// bit, if that group had made the same selections. Not thread-safe.
class Relearner {
 public:
  // By the number of the label's entry.
  using Amendments = absl::flat_hash_map<uint64_t, state::v1::Amendment>;
  // Whether what is said at the step of this time is needed, for a label or afterwards.
  using Needed = absl::FunctionRef<bool(Nanos)>;

  // For `lead`, see DecideStep.
  Relearner(const Journal& journal, const Journal::Bookmark& from, int64_t lead,
            Amendments* amendments);
  ~Relearner();

  // Until the fuser has seen `steps` steps and every entry. It fills in the step of each amendment.
  // NOT_FOUND if the archive lacks a step or a page. Only once.
  absl::Status Run(int64_t steps, Needed needed);

  const Fuser& fuser() const { return *fuser_; }
  // By time, the needed steps that have no label.
  const std::map<Nanos, PendingStep>& unlabelled() const { return unlabelled_; }

 private:
  absl::Status LoadCheckpoint();
  // Applies the entries that came while the group had made `steps` steps.
  absl::Status ApplyEntries(int64_t steps, Needed needed);
  absl::Status ApplyChangeOfSlots(const Journal::Entry& entry);
  absl::Status ApplyLabel(const Journal::Entry& entry, Needed needed);
  // Teaches the label whose steps have been gathered, if there is one.
  void Teach();

  const Journal& journal_;
  const Journal::Bookmark& from_;
  const int64_t lead_;
  Amendments& amendments_;
  JournalReader entries_;
  RecordDecoder decoder_;

  std::unique_ptr<Fuser> fuser_;
  // See Roster. A free slot is never held.
  std::vector<int64_t> joined_;
  std::map<Nanos, PendingStep> unlabelled_;
  Label label_;
  std::vector<PendingStep> gathered_;
};

}  // namespace fusion::core

#endif  // CORE_JOURNAL_RELEARNER_H_
