#include "core/stream/past_steps.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/journal.pb.h"

namespace fusion::core {
namespace {

using state::v1::LABEL_STATE_LABELLED;
using state::v1::LABEL_STATE_UNDECIDED;
using state::v1::LABEL_STATE_UNLABELLED;

constexpr size_t kMostSpareSteps = 2;

// With what allocators add on average, which round a size up to one of four in each octave.
constexpr size_t Allocated(size_t bytes, size_t blocks) { return bytes + bytes / 8 + 8 * blocks; }

// The first of `entries` that covers `time` or is later.
template <typename Entries>
auto FirstFrom(Entries& entries, Nanos time) {
  if (entries.empty() || time <= entries.begin()->first) return entries.begin();
  auto entry = entries.upper_bound(time);
  if (entry != entries.begin() && std::prev(entry)->second.end > time) --entry;
  return entry;
}

}  // namespace

size_t PastSteps::Entry::Bytes() const {
  // The nodes of the map are about nine tenths full.
  constexpr size_t kOwn = sizeof(Entries::value_type) * 10 / 9;
  if (whole != nullptr) return kOwn + Allocated(whole->Bytes(), 4);
  return kOwn + Allocated(abridged.bytes().size(), 1);
}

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
  if (!waiting_.empty()) Age(waiting_.rbegin()->first, waiting_.rbegin()->second);
  if (recent_.size() > kWholeSteps && !waiting_.empty()) {
    const Mark& aged = recent_[recent_.size() - kWholeSteps - 1];
    const auto entry =
        aged.state == LABEL_STATE_UNLABELLED ? waiting_.find(aged.time) : waiting_.end();
    if (entry != waiting_.end()) Age(entry->first, entry->second);
  }
  if (!decided) return;
  const auto entry = waiting_.emplace_hint(
      waiting_.end(), cover.start,
      Entry{cover.end, std::exchange(next_, NewStep()), {}, LABEL_STATE_UNLABELLED});
  step_bytes_ = entry->second.Bytes();
  pending_bytes_ += step_bytes_;
}

// Before the first label no expert that learns has spoken, so there is little to keep whole.
void PastSteps::Age(Nanos time, Entry& entry) {
  if (entry.whole == nullptr) return;
  const size_t young = entry.whole->record.label_age < 0 ? 1 : kWholeSteps;
  const Mark& oldest_young = recent_[recent_.size() - std::min(young, recent_.size())];
  if (time >= oldest_young.time && !entry.whole->abridged) return;
  pending_bytes_ -= entry.Bytes();
  entry.abridged = AbridgedStep(*entry.whole);
  Recycle(std::move(entry.whole));
  pending_bytes_ += entry.Bytes();
}

void PastSteps::Keep(Nanos end, std::unique_ptr<PendingStep> step) {
  const Nanos time = step->time;
  const auto [place, added] = waiting_.try_emplace(time);
  Entry& entry = place->second;
  if (!added) pending_bytes_ -= entry.Bytes();
  entry = {end, std::move(step), {}, LABEL_STATE_UNLABELLED};
  step_bytes_ = entry.Bytes();
  pending_bytes_ += step_bytes_;
  Age(time, entry);
}

std::unique_ptr<PendingStep> PastSteps::NewStep() {
  if (spares_.empty()) return std::make_unique<PendingStep>();
  std::unique_ptr<PendingStep> step = std::move(spares_.back());
  spares_.pop_back();
  step->abridged = false;
  return step;
}

void PastSteps::Recycle(std::unique_ptr<PendingStep> step) {
  if (step != nullptr && spares_.size() < kMostSpareSteps) spares_.push_back(std::move(step));
}

TimeRange PastSteps::Rewind(Nanos time) {
  if (recent_.empty()) return {};
  while (!recent_.empty() && recent_.back().time >= time) recent_.pop_back();
  if (recent_.empty()) recent_.push_back({time - 1, time, LABEL_STATE_UNDECIDED});
  for (auto entry = waiting_.lower_bound(time); entry != waiting_.end();
       entry = waiting_.erase(entry)) {
    pending_bytes_ -= entry->second.Bytes();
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
  absl::InlinedVector<std::unique_ptr<PendingStep>, 1> taken;
  absl::InlinedVector<PendingStep*, 1> steps;
  const auto take = [&](Nanos time, Entry& entry) {
    if (entry.whole == nullptr) {
      entry.whole = NewStep();
      UnpackAbridged(entry.abridged.bytes(), entry.abridged.keys(), entry.whole.get());
      entry.whole->time = time;
    }
    steps.push_back(taken.emplace_back(std::move(entry.whole)).get());
    entry.state = LABEL_STATE_LABELLED;
    if (const auto index = FindRecent(time)) recent_[*index].state = LABEL_STATE_LABELLED;
  };
  // Unless a label was retracted, every recalled step is older than every waiting one.
  for (auto entry = FirstFrom(recalled_, range.start);
       entry != recalled_.end() && entry->first < range.end; ++entry) {
    if (entry->second.state == LABEL_STATE_UNLABELLED) take(entry->first, entry->second);
  }
  auto entry = FirstFrom(waiting_, range.start);
  for (; entry != waiting_.end() && entry->first < range.end; entry = waiting_.erase(entry)) {
    pending_bytes_ -= entry->second.Bytes();
    take(entry->first, entry->second);
  }
  // Late labels mostly come in order, and their steps have long left the processor's cache.
  if (entry != waiting_.end()) entry->second.abridged.Prefetch();
  if (!steps.empty()) visitor(steps);
  for (std::unique_ptr<PendingStep>& step : taken) Recycle(std::move(step));
  return static_cast<int>(steps.size());
}

void PastSteps::Correct(const state::v1::Corrections& corrections) {
  RecordDecoder decoder;
  for (const state::v1::PastStep& saved : corrections.waiting()) {
    const Nanos time = saved.time_ns();
    auto step = std::make_unique<PendingStep>(decoder.Decode(saved));
    const std::optional<size_t> mark = FindRecent(time);
    if (const auto entry = waiting_.find(time); entry != waiting_.end()) {
      Keep(entry->second.end, std::move(step));
    } else if (mark && time >= forgotten_until_) {
      Keep(recent_[*mark].end, std::move(step));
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
  pending_bytes_ -= entry.Bytes();
  forgotten_until_ = std::max(forgotten_until_, entry.end);
  if (recalling_) {
    if (entry.whole != nullptr) Abridge(entry.whole.get());
    recalled_.emplace_hint(recalled_.end(), time, std::move(entry));
  } else {
    Recycle(std::move(entry.whole));
  }
  waiting_.erase(waiting_.begin());
}

void PastSteps::BeginRecall(const state::v1::Recall& recall) {
  recalling_ = true;
  RecordDecoder decoder;
  for (const state::v1::PastStep& step : recall.steps()) {
    decoder.DecodeKeys(step.record());
    // What is in memory is newer than what was read from the history.
    const std::optional<size_t> known = FindRecent(step.time_ns());
    if (known && recent_[*known].state != LABEL_STATE_UNLABELLED) continue;
    if (IsWaiting(step.time_ns())) continue;
    Entry entry = {step.end_ns(), nullptr, {}, step.state()};
    if (step.state() == LABEL_STATE_UNLABELLED) {
      if (step.time_ns() >= forgotten_until_) continue;
      entry.whole = NewStep();
      decoder.Decode(step, entry.whole.get());
      Abridge(entry.whole.get());
    }
    recalled_.try_emplace(recalled_.end(), step.time_ns(), std::move(entry));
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

size_t PastSteps::MemoryBytes() const { return pending_bytes_ + recent_.size() * sizeof(Mark); }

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
    state::v1::PastStep* saved = mark(state->add_waiting(), {time, entry.end, entry.state});
    if (entry.whole != nullptr) {
      encoder.Encode(*entry.whole, saved);
    } else {
      encoder.Encode(entry.abridged, saved);
    }
  }
  state->set_forgotten_until_ns(forgotten_until_);
}

absl::Status PastSteps::Load(const state::v1::LabelMatcher& state, int64_t steps, int slots) {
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
    std::unique_ptr<PendingStep> whole = NewStep();
    decoder.Decode(step, whole.get());
    if (whole->index < 0 || whole->index >= steps || std::ssize(whole->readings) > slots) {
      return absl::DataLossError("a step that waits for its label does not fit the group");
    }
    Keep(step.end_ns(), std::move(whole));
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
