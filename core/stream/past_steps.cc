#include "core/stream/past_steps.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/stream/refusal.h"
#include "fusion/state/v1/journal.pb.h"

namespace fusion::core {
namespace {

using state::v1::LABEL_STATE_LABELLED;
using state::v1::LABEL_STATE_UNDECIDED;
using state::v1::LABEL_STATE_UNLABELLED;

constexpr size_t kMostSpareSteps = 16;
// The entry of the map, and the headers of a pending step's four allocations.
constexpr size_t kBytesPerWaitingStep = 96;

// The first of `entries` that covers `time` or is later.
template <typename Entries>
auto FirstFrom(Entries& entries, Nanos time) {
  auto entry = entries.upper_bound(time);
  if (entry != entries.begin() && std::prev(entry)->second.end > time) --entry;
  return entry;
}

}  // namespace

void PastSteps::Push(TimeRange cover, bool decided) {
  if (newest_end() > cover.start) {
    Mark& before = recent_.back();
    before.end = cover.start;
    if (!waiting_.empty() && waiting_.rbegin()->first == before.time) {
      waiting_.rbegin()->second.end = cover.start;
    }
  }
  if (recent_.size() == kRecent) recent_.pop_front();
  recent_.push_back(
      {cover.start, cover.end, decided ? LABEL_STATE_UNLABELLED : LABEL_STATE_UNDECIDED});
  if (!decided) return;

  pending_bytes_ += next_->Bytes();
  waiting_.emplace_hint(waiting_.end(), cover.start,
                        Entry{cover.end, LABEL_STATE_UNLABELLED, std::move(next_)});
  if (spares_.empty()) {
    next_ = std::make_unique<PendingStep>();
  } else {
    next_ = std::move(spares_.back());
    spares_.pop_back();
  }
}

TimeRange PastSteps::Rewind(Nanos time) {
  if (recent_.empty()) return {};
  while (!recent_.empty() && recent_.back().time >= time) recent_.pop_back();
  if (recent_.empty()) recent_.push_back({time - 1, time, LABEL_STATE_UNDECIDED});
  for (auto entry = waiting_.lower_bound(time); entry != waiting_.end();
       entry = waiting_.erase(entry)) {
    pending_bytes_ -= entry->second.pending->Bytes();
  }
  forgotten_until_ = std::min(forgotten_until_, recent_.back().end);
  return {recent_.back().time, recent_.back().end};
}

std::optional<size_t> PastSteps::FindRecent(Nanos time) const {
  if (recent_.empty() || time < recent_.front().time) return std::nullopt;
  size_t index = recent_.size() - 1;
  if (time < recent_.back().time) {
    index = std::ranges::upper_bound(recent_, time, {}, &Mark::time) - recent_.begin() - 1;
  }
  if (time >= recent_[index].end) return std::nullopt;
  return index;
}

std::optional<PastSteps::Found> PastSteps::Find(Nanos time) const {
  if (const auto index = FindRecent(time)) {
    return Found{recent_[*index].time, recent_[*index].state};
  }
  for (const Entries* entries : {&waiting_, &recalled_}) {
    const auto entry = FirstFrom(*entries, time);
    if (entry != entries->end() && entry->first <= time) {
      return Found{entry->first, entry->second.state};
    }
  }
  return std::nullopt;
}

int PastSteps::Take(TimeRange range, Visitor visitor) {
  const auto for_each = [&](auto visit) {
    // Unless a label was retracted, every recalled step is older than every waiting one.
    for (Entries* entries : {&recalled_, &waiting_}) {
      for (auto entry = FirstFrom(*entries, range.start);
           entry != entries->end() && entry->first < range.end; ++entry) {
        if (entry->second.state == LABEL_STATE_UNLABELLED) {
          visit(entries, entry->first, entry->second);
        }
      }
    }
  };
  taken_.clear();
  for_each([this](Entries*, Nanos, Entry& entry) { taken_.push_back(entry.pending.get()); });
  if (taken_.empty()) return 0;
  visitor(taken_);
  for_each([this](Entries* entries, Nanos time, Entry& entry) {
    if (entries == &waiting_) pending_bytes_ -= entry.pending->Bytes();
    MarkLabelled(time, entry);
  });
  auto entry = FirstFrom(waiting_, range.start);
  while (entry != waiting_.end() && entry->first < range.end) entry = waiting_.erase(entry);
  return static_cast<int>(taken_.size());
}

void PastSteps::MarkLabelled(Nanos time, Entry& entry) {
  entry.state = LABEL_STATE_LABELLED;
  Recycle(std::move(entry.pending));
  if (const auto index = FindRecent(time)) recent_[*index].state = LABEL_STATE_LABELLED;
}

void PastSteps::Recycle(std::unique_ptr<PendingStep> pending) {
  if (spares_.size() < kMostSpareSteps) spares_.push_back(std::move(pending));
}

void PastSteps::Correct(const state::v1::Corrections& corrections) {
  RecordDecoder decoder;
  for (const state::v1::PastStep& saved : corrections.waiting()) {
    const Nanos time = saved.time_ns();
    auto step = std::make_unique<PendingStep>(decoder.Decode(saved));
    const std::optional<size_t> mark = FindRecent(time);
    if (const auto entry = waiting_.find(time); entry != waiting_.end()) {
      pending_bytes_ += step->Bytes() - entry->second.pending->Bytes();
      entry->second.pending = std::move(step);
    } else if (mark && time >= forgotten_until_) {
      pending_bytes_ += step->Bytes();
      waiting_.emplace(time, Entry{recent_[*mark].end, LABEL_STATE_UNLABELLED, std::move(step)});
    }
  }
  for (const state::v1::Amendment& amendment : corrections.amendments()) {
    if (amendment.has_value()) continue;
    const Nanos time = amendment.time_ns();
    const std::optional<size_t> mark = FindRecent(time);
    if (mark) recent_[*mark].state = LABEL_STATE_UNLABELLED;
    // Its next label needs the history.
    if (!IsWaiting(time)) {
      forgotten_until_ = std::max(forgotten_until_, mark ? recent_[*mark].end : time + 1);
    }
  }
}

void PastSteps::ForgetOldest() {
  auto& [time, entry] = *waiting_.begin();
  pending_bytes_ -= entry.pending->Bytes();
  forgotten_until_ = std::max(forgotten_until_, entry.end);
  if (recalling_) {
    entry.pending->rows = {};
    recalled_.emplace_hint(recalled_.end(), time, std::move(entry));
  } else {
    Recycle(std::move(entry.pending));
  }
  waiting_.erase(waiting_.begin());
}

PastSteps::Entry PastSteps::FromState(const state::v1::PastStep& step, RecordDecoder* decoder) {
  if (step.state() != LABEL_STATE_UNLABELLED) return {step.end_ns(), step.state(), nullptr};
  return {step.end_ns(), step.state(), std::make_unique<PendingStep>(decoder->Decode(step))};
}

void PastSteps::BeginRecall(const state::v1::Recall& recall) {
  recalling_ = true;
  RecordDecoder decoder;
  for (const state::v1::PastStep& step : recall.steps()) {
    Entry entry = FromState(step, &decoder);
    // What is in memory is newer than what was read from the history.
    const std::optional<size_t> known = FindRecent(step.time_ns());
    if (known && recent_[*known].state != LABEL_STATE_UNLABELLED) continue;
    if (IsWaiting(step.time_ns())) continue;
    if (step.state() == LABEL_STATE_UNLABELLED && step.time_ns() >= forgotten_until_) continue;
    recalled_.try_emplace(step.time_ns(), std::move(entry));
  }
}

void PastSteps::EndRecall() {
  recalling_ = false;
  recalled_.clear();
}

Nanos PastSteps::MemoryHorizon(int64_t forgotten) const {
  if (forgotten <= 0) return forgotten_until_;
  if (forgotten > waiting()) return kLatestTime;
  return std::max(forgotten_until_, std::next(waiting_.begin(), forgotten - 1)->second.end);
}

size_t PastSteps::MemoryBytes() const {
  return pending_bytes_ + waiting_.size() * kBytesPerWaitingStep + recent_.size() * sizeof(Mark);
}

void PastSteps::Save(state::v1::LabelMatcher* state) const {
  const auto mark = [](state::v1::PastStep* saved, const Mark& step) {
    saved->set_time_ns(step.time);
    saved->set_end_ns(step.end);
    saved->set_state(step.state);
    return saved;
  };
  for (const Mark& step : recent_) mark(state->add_recent(), step);
  RecordEncoder encoder;
  for (const auto& [time, entry] : waiting_) {
    encoder.Encode(*entry.pending, mark(state->add_waiting(), {time, entry.end, entry.state}));
  }
  state->set_forgotten_until_ns(forgotten_until_);
}

absl::Status PastSteps::Load(const state::v1::LabelMatcher& state) {
  forgotten_until_ = state.forgotten_until_ns();
  if (state.recent_size() > static_cast<int>(kRecent)) {
    return absl::DataLossError("too many steps are remembered");
  }
  for (const state::v1::PastStep& step : state.recent()) {
    if (step.time_ns() < newest_end() || step.end_ns() <= step.time_ns() ||
        !IsStorableTime(step.end_ns())) {
      return absl::DataLossError("the recent steps are out of order");
    }
    recent_.push_back({step.time_ns(), step.end_ns(), step.state()});
  }
  RecordDecoder decoder;
  for (const state::v1::PastStep& step : state.waiting()) {
    if (step.state() != LABEL_STATE_UNLABELLED || recent_.empty() || step.time_ns() < 0 ||
        step.time_ns() > recent_.back().time || step.end_ns() <= step.time_ns() ||
        waiting_.contains(step.time_ns())) {
      return absl::DataLossError("a step that waits for its label is damaged");
    }
    pending_bytes_ +=
        waiting_.emplace(step.time_ns(), FromState(step, &decoder)).first->second.pending->Bytes();
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
