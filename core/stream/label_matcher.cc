#include "core/stream/label_matcher.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::core {
namespace {

constexpr size_t kBytesPerEarlyLabel = 80;
constexpr char kMayBeTrimmed[] =
    "; the history reaches back only as far as history.retention and history.max_bytes allow";

Refusal RefuseLabel(v1::RefusalReason reason, Nanos step, absl::string_view problem) {
  return {reason, absl::StrCat("the step at ", FormatTime(step), " ", problem)};
}

Nanos DueAt(const Label& label) { return label.mean ? label.end - 1 : label.time; }

}  // namespace

LabelMatcher::LabelMatcher(const v1::GroupSettings& settings, Learner learner, DropCounts* dropped)
    : learner_(std::move(learner)), dropped_(dropped) {
  Reconfigure(settings);
}

void LabelMatcher::Reconfigure(const v1::GroupSettings& settings) {
  step_ = ToNanos(settings.step());
  retention_ = ToNanos(settings.history().retention());
  capacity_ = settings.labels().pending_steps();
  max_pending_bytes_ = settings.limits().max_memory_bytes() / 2;
  assume_negative_after_.reset();
  if (settings.labels().has_assume_negative_after()) {
    assume_negative_after_ = ToNanos(settings.labels().assume_negative_after());
  }
}

PendingStep& LabelMatcher::BeginStep(Nanos time) {
  Settle(time);
  return steps_.next_pending();
}

void LabelMatcher::EndStep(Nanos time, bool decided, bool on_grid) {
  steps_.Push({time, time + step_}, decided);
  // A flush may have settled further than this frame.
  settled_until_ = time;
  Settle(on_grid ? time + step_ : time + 1);
  MakeRoom(time);
}

TimeRange LabelMatcher::Rewind(Nanos time) {
  const TimeRange newest = steps_.Rewind(time);
  settled_until_ = std::min(settled_until_, newest.end);
  return newest;
}

void LabelMatcher::MakeRoom(Nanos now) {
  while (steps_.waiting() > 0) {
    const Nanos oldest = steps_.oldest_waiting();
    const bool full = steps_.waiting() > capacity_ ||
                      (steps_.pending_bytes() > max_pending_bytes_ && steps_.waiting() > 1);
    if (assume_negative_after_ && (full || now - oldest >= *assume_negative_after_)) {
      Take({oldest, oldest + 1}, {.time = oldest});
    } else if (full) {
      steps_.ForgetOldest();
    } else {
      return;
    }
  }
}

void LabelMatcher::Settle(Nanos until) {
  settled_until_ = std::max(settled_until_, until);
  while (!early_.empty() && early_.begin()->first < until) {
    auto node = early_.extract(early_.begin());
    Label& label = node.mapped();
    if (label.end == 0 || label.mean) {
      if (const Verdict refusal =
              label.mean ? ApplyMean(label, /*waited=*/true) : ApplyPoint(label)) {
        ++(*dropped_)[refusal->reason];
      }
      continue;
    }
    Take({label.time, std::min(label.end, until)}, label);
    if (label.end > until) {
      node.key() = label.time = until;
      early_.insert(std::move(node));
    }
  }
}

int LabelMatcher::Take(TimeRange range, const Label& label) {
  const int taken =
      steps_.Take(range, [&](std::span<PendingStep* const> steps) { learner_(steps, label); });
  labels_ += taken;
  return taken;
}

Verdict LabelMatcher::Add(const Label& label) {
  if (DueAt(label) >= settled_until_) return KeepEarly(label);
  if (label.mean) return ApplyMean(label, /*waited=*/false);
  return label.end == 0 ? ApplyPoint(label) : ApplyRange(label);
}

bool LabelMatcher::Withdraw(const Label& label) {
  const auto end_of = [](const Label& one) { return one.end == 0 ? one.time + 1 : one.end; };
  const Nanos end = end_of(label);
  bool withdrawn = false;
  std::vector<Label> rests;
  for (auto entry = early_.begin(); entry != early_.end() && entry->first < end;) {
    const Label early = entry->second;
    if (end_of(early) <= label.time || (early.mean && early.time < label.time)) {
      ++entry;
      continue;
    }
    entry = early_.erase(entry);
    withdrawn = true;
    if (early.time < label.time) rests.push_back({early.time, label.time, early.value});
    // What is left of a range must not take the step of a single label before that does.
    const Nanos after = label.end == 0 ? label.time + step_ : end;
    if (early.end > after) rests.push_back({after, early.end, early.value});
  }
  for (const Label& rest : rests) {
    if (const Verdict refusal = KeepEarly(rest)) ++(*dropped_)[refusal->reason];
  }
  return withdrawn;
}

Verdict LabelMatcher::ApplyPoint(const Label& label) {
  if (Take({label.time, label.time + 1}, label) > 0) return std::nullopt;
  const std::optional<PastSteps::Found> step = steps_.Find(label.time);
  if (step && step->state == state::v1::LABEL_STATE_LABELLED) {
    return RefuseLabel(v1::REFUSAL_REASON_DUPLICATE, step->time, "has a label; the first stands");
  }
  if (step && step->state == state::v1::LABEL_STATE_UNDECIDED) {
    return RefuseLabel(v1::REFUSAL_REASON_UNKNOWN_STEP, step->time, "had no decision to score");
  }
  if (Verdict refusal = CheckRecalled({label.time, label.time + 1})) return refusal;
  if (Verdict refusal = CheckRetained(label.time)) return refusal;
  if (step) {
    return RefuseLabel(v1::REFUSAL_REASON_UNKNOWN_STEP, step->time,
                       absl::StrCat("is forgotten", kMayBeTrimmed));
  }
  return Refusal{v1::REFUSAL_REASON_UNKNOWN_STEP,
                 absl::StrCat("no step that is remembered covers ", FormatTime(label.time),
                              "; a step covers at most \"step\", which is ", FormatDuration(step_),
                              steps_.IsRecent(label.time) ? "" : kMayBeTrimmed)};
}

Verdict LabelMatcher::ApplyRange(const Label& label) {
  const int taken = Take({label.time, std::min(label.end, settled_until_)}, label);
  if (label.end > settled_until_) {
    if (Verdict refusal = KeepEarly({settled_until_, label.end, label.value})) return refusal;
  }
  if (Verdict refusal = CheckRecalled({label.time, label.end})) return refusal;
  if (taken > 0 || label.end > settled_until_) return std::nullopt;
  if (Verdict refusal = CheckRetained(label.end - 1)) return refusal;
  return Refusal{v1::REFUSAL_REASON_UNKNOWN_STEP,
                 absl::StrCat("no unlabelled step is remembered from ", FormatTime(label.time),
                              " to ", FormatTime(label.end))};
}

// The mean over a part of the range would be another, so it takes all of its steps or none.
Verdict LabelMatcher::ApplyMean(const Label& label, bool waited) {
  // The history is read only for the labels of the request in hand.
  const bool partial = waited ? label.time < steps_.MemoryHorizon(0)
                              : CheckRecalled({label.time, label.end}).has_value();
  if (!partial) return ApplyRange(label);
  return Refusal{
      v1::REFUSAL_REASON_LIMIT,
      absl::StrCat("the mean from ", FormatTime(label.time), " to ", FormatTime(label.end),
                   " needs more steps than one request may read from the history; raise "
                   "labels.pending_steps to hold them")};
}

Verdict LabelMatcher::KeepEarly(const Label& label) {
  const auto same_time = early_.find(DueAt(label));
  if (same_time != early_.end() && same_time->second.end == label.end) {
    return RefuseLabel(v1::REFUSAL_REASON_DUPLICATE, label.time, "has a label; the first stands");
  }
  // Each step looks at every range that has begun, so few may overlap.
  constexpr size_t kMostAtOneTime = 64;
  if (early_.size() >= kMostEarlyLabels || early_.count(DueAt(label)) >= kMostAtOneTime) {
    return Refusal{v1::REFUSAL_REASON_LIMIT,
                   absl::StrCat("at most ", kMostEarlyLabels, " labels may wait for their steps, ",
                                "and ", kMostAtOneTime, " for the same one")};
  }
  early_.emplace(DueAt(label), label);
  return std::nullopt;
}

Verdict LabelMatcher::CheckRecalled(TimeRange range) const {
  if (range.end <= not_recalled_.start || range.start >= not_recalled_.end) return std::nullopt;
  return Refusal{
      v1::REFUSAL_REASON_LIMIT,
      absl::StrCat("one request may read only so much of the history, and this one got "
                   "as far as ",
                   FormatTime(not_recalled_.start), "; send the label again for the rest")};
}

Verdict LabelMatcher::CheckRetained(Nanos time) const {
  if (steps_.newest_end() - step_ - time <= retention_) return std::nullopt;
  return Refusal{v1::REFUSAL_REASON_UNKNOWN_STEP,
                 absl::StrCat(FormatTime(time), " is older than the history; raise ",
                              "history.retention, which is ", FormatDuration(retention_),
                              ", for labels that come so late")};
}

Nanos LabelMatcher::MemoryHorizon(int64_t upcoming) const {
  if (upcoming == 0) return steps_.MemoryHorizon(0);
  // Steps differ in size, so nobody can tell how many a lack of bytes would push out.
  if (steps_.pending_bytes() + upcoming * steps_.step_bytes() > max_pending_bytes_) {
    return kLatestTime;
  }
  return steps_.MemoryHorizon(steps_.waiting() + upcoming - capacity_);
}

bool LabelMatcher::NeedsHistory(const Label& label, Nanos horizon) const {
  if (label.time < horizon) return true;
  // Only the history can say why such a label is refused.
  return label.end == 0 && !steps_.IsRecent(label.time) && !steps_.Find(label.time);
}

void LabelMatcher::BeginRecall(const state::v1::Recall& recall) {
  steps_.BeginRecall(recall);
  if (recall.has_cut_ns() && recall.cut_ns() < steps_.MemoryHorizon(0)) {
    not_recalled_ = {recall.cut_ns(), steps_.MemoryHorizon(0)};
  }
}

void LabelMatcher::EndRecall() {
  steps_.EndRecall();
  not_recalled_ = {};
}

size_t LabelMatcher::MemoryBytes() const {
  return steps_.MemoryBytes() + early_.size() * kBytesPerEarlyLabel;
}

void LabelMatcher::Save(state::v1::LabelMatcher* state) const {
  steps_.Save(state);
  for (const auto& [time, label] : early_) {
    auto& saved = *state->add_early();
    saved.set_time_ns(label.time);
    saved.set_mean(label.mean);
    saved.set_end_ns(label.end);
    saved.set_value(label.value);
  }
  state->set_settled_until_ns(settled_until_);
  state->set_labels(labels_);
}

absl::Status LabelMatcher::Load(const state::v1::LabelMatcher& state, int64_t steps, int slots) {
  FUSION_RETURN_IF_ERROR(steps_.Load(state, steps, slots));
  for (const auto& saved : state.early()) {
    if (!IsStorableTime(saved.time_ns()) || !std::isfinite(saved.value())) {
      return absl::DataLossError("a label that waits for its step is damaged");
    }
    const Label label = {saved.time_ns(), saved.end_ns(), saved.value(),
                         saved.mean() && saved.end_ns() > saved.time_ns()};
    early_.emplace(DueAt(label), label);
  }
  settled_until_ = state.settled_until_ns();
  labels_ = state.labels();
  return absl::OkStatus();
}

}  // namespace fusion::core
