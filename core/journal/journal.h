#ifndef CORE_JOURNAL_JOURNAL_H_
#define CORE_JOURNAL_JOURNAL_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "core/journal/archive.h"
#include "core/stream/label_matcher.h"
#include "core/stream/roster.h"
#include "fusion/state/v1/journal.pb.h"

namespace fusion::core {

class Fuser;

// Writes down what a fuser is told between steps, and now and then the whole fuser. With the steps
// of the history, that is enough to learn again as if a label had been another: see
// corrections.h. All but the newest few entries go to the archive, so the group's memory does not
// grow with the reach. A group that has no labels writes nothing. Not thread-safe.
class Journal {
 public:
  using Entry = state::v1::JournalEntry;
  using Bookmark = state::v1::Journal::Bookmark;

  // Where the group stands: how many steps it has made, the time of the newest, and its slots.
  struct Moment {
    int64_t steps;
    Nanos time;
    int slots;
  };

  // The most steps, and the most entries, that a correction goes through again.
  static int64_t Reach(int slots);

  // Without an archive, no label can be corrected.
  Journal(Archive* archive, const v1::GroupSettings& settings) : archive_(archive) {
    Reconfigure(settings);
  }
  void Reconfigure(const v1::GroupSettings& settings);

  void AddChange(Entry entry, const Moment& now);
  // Just before `fuser` learns it.
  void AddLabel(std::span<PendingStep* const> steps, const Label& label, const Moment& now,
                const Fuser& fuser, const Roster& roster);
  // Notes that the group now has the fuser of `corrections`, and amends the archive's labels.
  void Amend(const state::v1::Corrections& corrections, const Moment& now);
  // Puts all labels so far out of reach, since the steps do not lead to the present fuser. No step
  // from `labelled_until` on has one.
  void Restart(Nanos labelled_until);

  // The oldest checkpoint that a correction may start from, or null.
  const Bookmark* OldestWithinReach(const Moment& now) const;
  // See v1::Group::correctable_from_ns.
  Nanos CorrectableFrom(const Moment& now) const;
  // See Archive::BeginEdition.
  uint64_t edition() const { return 2 * state_.revision(); }
  const Archive* archive() const { return archive_; }
  const state::v1::Journal& state() const { return state_; }
  size_t MemoryBytes() const;

  absl::Status Load(const state::v1::Journal& state, int64_t steps);

 private:
  bool NeedsCheckpoint(const Moment& now) const;
  void TakeCheckpoint(const Moment& now, const Fuser& fuser, const Roster& roster);
  void ReleaseWhatIsOutOfReach(const Moment& now);
  void EncodeStep(const PendingStep& step, state::v1::PastStep* message);
  // Appends the one entry of page_.
  void Append();
  void StorePage(std::string page);

  Archive* archive_;
  // 0 where the history is too short to be of use.
  Nanos retention_ = 0;
  state::v1::Journal state_;
  // Scratch space, kept so that a label allocates nothing.
  state::v1::JournalPage page_;
};

}  // namespace fusion::core

#endif  // CORE_JOURNAL_JOURNAL_H_
