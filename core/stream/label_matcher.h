#ifndef CORE_STREAM_LABEL_MATCHER_H_
#define CORE_STREAM_LABEL_MATCHER_H_

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

#include "absl/status/status.h"
#include "core/model/pending_step.h"
#include "core/stream/past_steps.h"
#include "core/stream/refusal.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// The truth for the step that covers `time`, or with an `end` for all steps in that range.
struct Label {
  Nanos time = 0;
  Nanos end = 0;
  double value = 0;
  // The value is the mean over the range.
  bool mean = false;
};

// Brings each label together with its step, whichever comes first. A step gets at most one label,
// and only after its decision. Not thread-safe.
class LabelMatcher {
 public:
  // Takes the steps that a label has reached, oldest first.
  using Learner = std::function<void(std::span<PendingStep* const>, const Label&)>;

  static constexpr size_t kMostEarlyLabels = 65'536;

  // An early label whose step never comes is counted in `dropped`.
  LabelMatcher(const v1::GroupSettings& settings, Learner learner, DropCounts* dropped);
  void Reconfigure(const v1::GroupSettings& settings);

  // A step at `time` is about to be decided. Returns where its record is to be written.
  PendingStep& BeginStep(Nanos time);
  // A step on the grid covers its whole length. A frame covers only its own instant for sure, since
  // the next may follow at once.
  void EndStep(Nanos time, bool decided, bool on_grid);
  // No step will cut the newest one short.
  void Flush() { Settle(steps_.newest_end()); }
  // See PastSteps::Rewind.
  TimeRange Rewind(Nanos time);

  Verdict Add(const Label& label);
  // Drops what waits for steps of the time or the range of `label`, and returns whether anything
  // did. A mean goes only if all of its range does.
  bool Withdraw(const Label& label);
  // See PastSteps::Correct.
  void Correct(const state::v1::Corrections& corrections) { steps_.Correct(corrections); }
  // Whether the step at exactly this time waits in memory.
  bool IsWaiting(Nanos time) const { return steps_.IsWaiting(time); }

  // No unlabelled step from this time on has left memory, even once `upcoming` more have closed.
  Nanos MemoryHorizon(int64_t upcoming) const;
  // Whether `label` may need the history, where that is the horizon.
  bool NeedsHistory(const Label& label, Nanos horizon) const;
  // See PastSteps::BeginRecall.
  void BeginRecall(const state::v1::Recall& recall);
  void EndRecall();

  uint64_t labels() const { return labels_; }
  int64_t waiting() const { return steps_.waiting(); }
  size_t MemoryBytes() const;

  void Save(state::v1::LabelMatcher* state) const;
  // See PastSteps::Load.
  absl::Status Load(const state::v1::LabelMatcher& state, int64_t steps, int slots);

 private:
  int Take(TimeRange range, const Label& label);
  Verdict ApplyPoint(const Label& label);
  Verdict ApplyRange(const Label& label);
  // The whole range is settled.
  Verdict ApplyMean(const Label& label, bool waited);
  Verdict KeepEarly(const Label& label);
  // Applies what has waited for the times before `until`.
  void Settle(Nanos until);
  void MakeRoom(Nanos now);
  Verdict CheckRecalled(TimeRange range) const;
  Verdict CheckRetained(Nanos time) const;

  Learner learner_;
  DropCounts* dropped_;
  Nanos step_ = 0;
  Nanos retention_ = 0;
  int64_t capacity_ = 0;
  size_t max_pending_bytes_ = 0;
  std::optional<Nanos> assume_negative_after_;

  PastSteps steps_;
  // By when they apply, and then in order of arrival. A mean applies at the end of its range.
  std::multimap<Nanos, Label> early_;
  Nanos settled_until_ = 0;
  uint64_t labels_ = 0;
  // The steps that this request needed from the history and did not get.
  TimeRange not_recalled_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_LABEL_MATCHER_H_
