#include "core/journal/journal.h"

#include <algorithm>
#include <utility>

#include "core/fusion/fuser.h"
#include "core/model/record_coding.h"
#include "core/model/time.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// A correction holds its group up, so it goes through at most so many steps and so many readings.
constexpr int64_t kMostRelearnedSteps = 1 << 17;
constexpr int64_t kMostRelearnedReadings = 1 << 23;
// More would cost each step more, and fewer would lose more of the reach between two of them.
constexpr int64_t kCheckpointsWithinReach = 8;
constexpr size_t kJournalPageBytes = 4096;

Journal::Entry::Kind KindOfLabel(const Label& label, bool first_step) {
  using Entry = Journal::Entry;
  if (label.mean) return first_step ? Entry::KIND_MEAN_LABEL : Entry::KIND_SAME_MEAN;
  return label.end == 0 ? Entry::KIND_LABEL : Entry::KIND_RANGE_LABEL;
}

// In steps or in entries, whichever is more.
int64_t DistanceFrom(const Journal::Bookmark& bookmark, int64_t steps, uint64_t entries) {
  return std::max<int64_t>(steps - bookmark.steps(), entries - bookmark.entries());
}

}  // namespace

int64_t Journal::Reach(int slots) {
  return std::min(kMostRelearnedSteps, kMostRelearnedReadings / std::max(slots, 1));
}

void Journal::Reconfigure(const v1::GroupSettings& settings) {
  retention_ = ToNanos(settings.history().retention());
  if (retention_ < 2 * ToNanos(settings.step())) retention_ = 0;
}

void Journal::AddChange(Entry entry, const Moment& now) {
  ReleaseWhatIsOutOfReach(now);
  entry.set_steps(now.steps);
  // A map is serialized in no fixed order, and replicas compare their bytes. No fuser reads this
  // one.
  if (entry.has_settings()) entry.mutable_settings()->mutable_selection()->clear_costs();
  page_.Clear();
  *page_.add_entries() = std::move(entry);
  Append();
}

void Journal::AddLabel(std::span<PendingStep* const> steps, const Label& label, const Moment& now,
                       const Fuser& fuser, const Roster& roster) {
  if (archive_ == nullptr || retention_ == 0) {
    return Restart(std::max(state_.labelled_until_ns(), steps.back()->time + 1));
  }
  if (NeedsCheckpoint(now)) TakeCheckpoint(now, fuser, roster);
  const int64_t first_relearned = state_.bookmarks().rbegin()->steps();
  for (const PendingStep* step : steps) {
    page_.Clear();
    Entry& entry = *page_.add_entries();
    entry.set_kind(KindOfLabel(label, step == steps.front()));
    entry.set_steps(now.steps);
    entry.set_time_ns(step->time);
    entry.set_value(label.value);
    entry.set_abridged(step->abridged);
    if (step->index < first_relearned) EncodeStep(*step, entry.mutable_step());
    Append();
    state_.set_labelled_until_ns(std::max(state_.labelled_until_ns(), step->time + 1));
  }
}

// Late labels may all bring their steps, whose keys would take more room than the rest.
void Journal::EncodeStep(const PendingStep& step, state::v1::PastStep* message) {
  const bool named =
      step.record.keys != nullptr && std::ranges::equal(*step.record.keys, state_.keys());
  RecordEncoder(named ? step.record.keys : nullptr).Encode(step, message);
  if (!message->record().keys().empty()) *state_.mutable_keys() = message->record().keys();
}

void Journal::Amend(const state::v1::Corrections& corrections, const Moment& now) {
  auto& bookmarks = *state_.mutable_bookmarks();
  while (!bookmarks.empty() && bookmarks.rbegin()->page() > corrections.from_page()) {
    bookmarks.RemoveLast();
  }
  Entry entry;
  entry.set_kind(Entry::KIND_AMEND);
  *entry.mutable_amendments() = corrections.amendments();
  AddChange(std::move(entry), now);
  state_.set_corrected_labels(state_.corrected_labels() + corrections.amendments_size());
  state_.set_revision(state_.revision() + 1);
  if (archive_ == nullptr) return;
  // A retracted label's step may get another, so amendments have an edition to themselves.
  archive_->BeginEdition(edition() - 1);
  for (const state::v1::Amendment& one : corrections.amendments()) {
    archive_->OnLabel(one.step(), one.time_ns(), one.has_value() ? one.value() : kMissing);
  }
  archive_->BeginEdition(edition());
}

void Journal::Restart(Nanos labelled_until) {
  state_.set_labelled_until_ns(labelled_until);
  // It voids any correction that is on its way.
  state_.set_entries(state_.entries() + 1);
  if (state_.bookmarks().empty()) return;
  state_.clear_bookmarks();
  state_.clear_open();
  if (archive_ != nullptr) archive_->Release(state_.pages(), kLatestTime);
}

bool Journal::NeedsCheckpoint(const Moment& now) const {
  if (state_.bookmarks().empty()) return true;
  const Bookmark& newest = *state_.bookmarks().rbegin();
  return now.time - newest.time_ns() > retention_ / 2 ||
         DistanceFrom(newest, now.steps, state_.entries()) >=
             Reach(now.slots) / kCheckpointsWithinReach;
}

void Journal::TakeCheckpoint(const Moment& now, const Fuser& fuser, const Roster& roster) {
  ReleaseWhatIsOutOfReach(now);
  if (!state_.open().empty()) StorePage(std::exchange(*state_.mutable_open(), {}));
  state_.clear_keys();
  Bookmark& bookmark = *state_.add_bookmarks();
  bookmark.set_page(state_.pages());
  bookmark.set_steps(now.steps);
  bookmark.set_entries(state_.entries());
  bookmark.set_time_ns(now.time);
  bookmark.set_labelled_until_ns(state_.labelled_until_ns());

  state::v1::Fuser saved;
  fuser.Save(&saved);
  state::v1::JournalPage page;
  state::v1::JournalCheckpoint& checkpoint = *page.mutable_checkpoint();
  saved.SerializeToString(checkpoint.mutable_fuser());
  *checkpoint.mutable_settings() = fuser.settings();
  for (SensorId id = 0; id < now.slots; ++id) {
    checkpoint.add_names(roster.names().Name(id));
    checkpoint.add_joined(roster.joined(id));
  }
  StorePage(page.SerializeAsString());
}

const Journal::Bookmark* Journal::OldestWithinReach(const Moment& now) const {
  for (const Bookmark& bookmark : state_.bookmarks()) {
    if (now.time - bookmark.time_ns() <= retention_ &&
        DistanceFrom(bookmark, now.steps, state_.entries()) <= Reach(now.slots)) {
      return &bookmark;
    }
  }
  return nullptr;
}

Nanos Journal::CorrectableFrom(const Moment& now) const {
  const Bookmark* oldest = OldestWithinReach(now);
  return oldest != nullptr ? oldest->labelled_until_ns() : state_.labelled_until_ns();
}

void Journal::ReleaseWhatIsOutOfReach(const Moment& now) {
  if (state_.bookmarks().empty()) return;
  const Bookmark* oldest = OldestWithinReach(now);
  if (oldest == nullptr) return Restart(state_.labelled_until_ns());
  int released = 0;
  while (&state_.bookmarks(released) != oldest) ++released;
  if (released == 0) return;
  if (archive_ != nullptr) archive_->Release(oldest->page(), oldest->time_ns());
  state_.mutable_bookmarks()->DeleteSubrange(0, released);
}

// Serialized messages that follow each other read as one, with their lists joined.
void Journal::Append() {
  state_.set_entries(state_.entries() + 1);
  if (state_.bookmarks().empty()) return;
  page_.AppendToString(state_.mutable_open());
  if (state_.open().size() < kJournalPageBytes) return;
  StorePage(std::exchange(*state_.mutable_open(), {}));
  page_ = {};
}

void Journal::StorePage(std::string page) {
  if (archive_ != nullptr) archive_->PutPage(state_.pages(), std::move(page));
  state_.set_pages(state_.pages() + 1);
}

size_t Journal::MemoryBytes() const {
  return state_.open().size() + state_.bookmarks_size() * sizeof(Bookmark);
}

absl::Status Journal::Load(const state::v1::Journal& state, int64_t steps) {
  const auto sound = [&](const Bookmark& bookmark) {
    return bookmark.page() < state.pages() && bookmark.entries() <= state.entries() &&
           bookmark.steps() >= 0 && bookmark.steps() <= steps && IsStorableTime(bookmark.time_ns());
  };
  if (!std::ranges::all_of(state.bookmarks(), sound)) {
    return absl::DataLossError("the journal of labels is damaged");
  }
  state_ = state;
  if (archive_ != nullptr) archive_->BeginEdition(edition());
  return absl::OkStatus();
}

}  // namespace fusion::core
