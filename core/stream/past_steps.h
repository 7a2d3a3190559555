#ifndef CORE_STREAM_PAST_STEPS_H_
#define CORE_STREAM_PAST_STEPS_H_

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/model/abridged_step.h"
#include "core/model/pending_step.h"
#include "core/model/record_coding.h"
#include "core/model/step.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::state::v1 {
class Corrections;
}

namespace fusion::core {

// The times from `start` up to, not including, `end`.
struct TimeRange {
  Nanos start = 0;
  Nanos end = 0;
};

// The closed steps that a label can reach: the newest unlabelled ones with their records, the
// newest of any state without, and for the length of one request those that come from the history.
// A step that has waited for kWholeSteps others is abridged, as one from the history is. Not
// thread-safe.
class PastSteps {
 public:
  using Visitor = absl::FunctionRef<void(std::span<PendingStep* const>)>;

  static constexpr size_t kWholeSteps = 64;

  struct Found {
    Nanos time;
    state::v1::LabelState state;
  };

  // Where the next step's record is to be written.
  PendingStep& next_pending() { return *next_; }
  // Adds the newest step, which cuts short the one before. If it is `decided`, next_pending()
  // waits.
  void Push(TimeRange cover, bool decided);
  // Forgets the steps from `time` on, and returns what the newest of the others covers. If that one
  // is no longer known, a step without a decision just before `time` stands in for it.
  TimeRange Rewind(Nanos time);

  // The step that covers `time`, if it is known here.
  std::optional<Found> Find(Nanos time) const;
  // Hands over all unlabelled steps that cover a time in `range`, oldest first, if there are any.
  // They then count as labelled. Returns how many there were.
  int Take(TimeRange range, Visitor visitor);

  // Takes the retractions of `corrections`, whose steps then count as unlabelled again, and its
  // records in the place of those that wait.
  void Correct(const state::v1::Corrections& corrections);
  bool IsWaiting(Nanos time) const { return waiting_.contains(time); }

  // The oldest waiting step leaves memory.
  void ForgetOldest();
  // Until EndRecall, these steps are known too, and so are those that are forgotten meanwhile, in
  // the form that the history would give them. So the size of requests changes no result.
  void BeginRecall(const state::v1::Recall& recall);
  void EndRecall();

  // No unlabelled step from this time on has left memory, even once `forgotten` more have.
  Nanos MemoryHorizon(int64_t forgotten) const;
  // Whether Find knows every step from `time` on.
  bool IsRecent(Nanos time) const { return recent_.size() < kRecent || time >= recent_[0].time; }

  int64_t waiting() const { return std::ssize(waiting_); }
  Nanos oldest_waiting() const { return waiting_.begin()->first; }
  // How far the newest step reaches, unless another cuts it short.
  Nanos newest_end() const { return recent_.empty() ? 0 : recent_.back().end; }
  size_t pending_bytes() const { return pending_bytes_; }
  // What the newest whole step added to them. No step of its shape adds more.
  size_t step_bytes() const { return step_bytes_; }
  size_t MemoryBytes() const;

  void Save(state::v1::LabelMatcher* state) const;
  // The group has made so many steps, and has so many slots.
  absl::Status Load(const state::v1::LabelMatcher& state, int64_t steps, int slots);

 private:
  // How many steps are remembered without their records, to say why a label for one is refused.
  static constexpr size_t kRecent = 2048;

  struct Mark {
    Nanos time;
    Nanos end;
    state::v1::LabelState state;
  };

  // An unlabelled one has its step in one of two forms.
  struct Entry {
    size_t Bytes() const;

    Nanos end;
    std::unique_ptr<PendingStep> whole;
    [[no_unique_address]] AbridgedStep abridged;
    state::v1::LabelState state;
  };

  // By time.
  using Entries = absl::btree_map<Nanos, Entry>;

  // An index into recent_.
  std::optional<size_t> FindRecent(Nanos time) const;
  // Abridges a waiting step if it is whole, and too old for that.
  void Age(Nanos time, Entry& entry);
  // Puts a whole step among the waiting ones, in the place of any of its time.
  void Keep(Nanos end, std::unique_ptr<PendingStep> step);
  std::unique_ptr<PendingStep> NewStep();
  void Recycle(std::unique_ptr<PendingStep> step);

  Entries waiting_;
  std::deque<Mark> recent_;
  Nanos forgotten_until_ = 0;
  size_t pending_bytes_ = 0;
  size_t step_bytes_ = 0;

  bool recalling_ = false;
  Entries recalled_;
  std::unique_ptr<PendingStep> next_ = std::make_unique<PendingStep>();
  std::vector<std::unique_ptr<PendingStep>> spares_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_PAST_STEPS_H_
