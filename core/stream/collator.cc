#include "core/stream/collator.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

constexpr size_t kBytesPerSource = 384;

// Breaks ties by value, so that the order of arrival does not matter.
template <typename Sample>
bool IsLater(const Sample& a, const Sample& b) {
  if (a.time != b.time) return a.time > b.time;
  return std::isnan(b.value) || a.value > b.value;
}

bool IsSound(const state::v1::Collator::Source& source) {
  return IsStorableTime(source.held_since_ns()) && !std::isinf(source.held()) &&
         (!source.name().empty() || std::isnan(source.held())) &&
         source.intervals_ns_size() <= RecentSpans::kKept;
}

bool IsSound(const state::v1::Collator::Cell& cell, Nanos closed_until) {
  // After a change of `step`, its readings may be older than the step that they wait in.
  return IsStorableTime(cell.start_ns()) && cell.start_ns() >= closed_until &&
         IsStorableTime(cell.last_ns()) && IsStorableTime(cell.counted_ns()) &&
         !std::isinf(cell.last()) && !std::isinf(cell.counted());
}

// The order of arrival must leave no trace.
std::vector<OpenCells::Cell> BySource(std::vector<OpenCells::Cell> cells) {
  std::ranges::sort(cells, {}, &OpenCells::Cell::source);
  return cells;
}

}  // namespace

void Collator::Reconfigure(const v1::GroupSettings& settings) {
  const Nanos old_step = std::exchange(step_, ToNanos(settings.step()));
  lateness_ = ToNanos(settings.lateness());
  hold_ = settings.has_hold() ? std::optional(ToNanos(settings.hold())) : std::nullopt;
  clock_.set_tolerance(lateness_ + step_);
  largest_counts_ = settings.kind() == v1::KIND_DETECTION;
  max_cells_ = settings.limits().max_memory_bytes() / 4 / OpenCells::kBytesPerCell;
  if (step_ == old_step) return;

  const OpenCells old = std::exchange(open_, {});
  for (const auto& [start, cells] : old.steps()) {
    for (const Cell& cell : cells) {
      if (!std::isnan(cell.counted.value)) Merge(cell.source, cell.counted);
      Merge(cell.source, cell.last);
    }
  }
}

SensorId Collator::AddSource(absl::string_view name) {
  const SensorId source = names_.Add(name);
  holds_.resize(names_.slots());
  return source;
}

void Collator::RemoveSource(SensorId source) {
  if (HasWaitingReadings(source)) {
    open_.EraseIf([&](const Cell& cell) { return cell.source == source; });
  }
  names_.Remove(source);
  holds_[source] = {};
  clock_.Forget(source);
}

Nanos Collator::StartOf(Nanos time) const {
  const Nanos start = time - time % step_;
  if (start >= closed_until_) return start;
  // After a frame or a change of `step`, a reading may lie before the first open step. It joins it.
  return (closed_until_ + step_ - 1) / step_ * step_;
}

Nanos Collator::GroupTime() const {
  if (rules_ == IntakeRules::kFormat1) return clock_.MedianOfLatelyHeard(names_.size());
  return clock_.time();
}

Verdict Collator::CheckOpen(Nanos time, Nanos arrival) const {
  if (time >= closed_until_) return std::nullopt;
  absl::string_view remedy = "raise it if readings take that long to come";
  if (closed_until_ > arrival + step_) {
    remedy = "the group's clock has run ahead, and \"fusionctl rewind-clock\" brings it back";
  } else if (closed_until_ - time > lateness_ + step_) {
    remedy =
        "send a backfill in order of time with all sensors together, or first raise \"lateness\" "
        "to "
        "its whole length; \"fusionctl rewind-clock --to\" opens closed steps again";
  }
  return Refusal{v1::REFUSAL_REASON_LATE,
                 absl::StrCat("its time is ", FormatTime(time), ", and steps before ",
                              FormatTime(closed_until_), " have closed; \"lateness\" is ",
                              FormatDuration(lateness_), "; ", remedy)};
}

void Collator::Prefetch() const {
  clock_.Prefetch();
  core::Prefetch(holds_);
  open_.Prefetch();
}

Verdict Collator::Add(SensorId source, Nanos time, double value, Nanos arrival) {
  clock_.Hear(source, time, rules_);

  if (open_.cells() >= max_cells_ / 2 && open_.Find(StartOf(time), source) == nullptr) {
    // Readings from fast clocks may fill only half of the room.
    const bool ahead = time > OldestStart() + lateness_ + 2 * step_ &&
                       time > std::min(GroupTime(), arrival) + lateness_ + 2 * step_;
    if (ahead || open_.cells() >= max_cells_) {
      return Refusal{v1::REFUSAL_REASON_LIMIT,
                     absl::StrCat(open_.cells(), " readings wait for their steps to close, which ",
                                  "is all that limits.max_memory_bytes allows")};
    }
  }
  Merge(source, {time, value});
  return std::nullopt;
}

void Collator::Merge(SensorId source, Sample reading) {
  Cell& cell = open_.FindOrAdd(StartOf(reading.time), source);
  if (IsLater(reading, cell.last)) cell.last = reading;
  if (std::isnan(reading.value)) return;
  const bool counts =
      largest_counts_ ? !(reading.value <= cell.counted.value) : IsLater(reading, cell.counted);
  if (counts) cell.counted = reading;
}

void Collator::FollowClock(Nanos now) {
  clock_.Update(closed_until_);
  CloseBehindClock(now);
}

void Collator::EndRequest(Nanos now) {
  clock_.EndRequest(closed_until_);
  CloseBehindClock(now);
}

void Collator::CloseBehindClock(Nanos now) {
  // Waiting any longer for a silent majority would cost the readings of those who are left.
  const bool crowded = open_.cells() >= max_cells_ / 4 && rules_ != IntakeRules::kFormat1;
  const Nanos time = crowded ? std::max(GroupTime(), clock_.Frontier()) : GroupTime();
  const Nanos behind = std::min(time, now) - lateness_;
  closed_until_ = std::max(closed_until_, behind - behind % step_);
}

bool Collator::OldestIsReached(Nanos time) const {
  const auto& [start, cells] = *open_.steps().begin();
  return start <= time ||
         std::ranges::any_of(cells, [&](const Cell& cell) { return cell.last.time <= time; });
}

void Collator::CloseReached(Nanos time, Nanos latest_start) {
  if (open_.cells() == 0 || !OldestIsReached(time)) return;
  CloseStartedBy(std::min(std::max(time, OldestStart()), latest_start));
}

void Collator::CloseStartedBy(Nanos time) {
  const auto open = open_.steps().upper_bound(time);
  if (open == open_.steps().begin()) return;
  closed_until_ = std::max(closed_until_, std::prev(open)->first + step_);
}

void Collator::Tick(Nanos now) {
  if (rules_ == IntakeRules::kFormat1) return CloseStartedBy(now - step_);
  const GroupClock::Reach reach = clock_.ReachOfTick(closed_until_);
  CloseReached(now < reach.awaited_until ? reach.agreed : reach.all, now - step_);
}

void Collator::Flush(Nanos arrival, bool with_readings) {
  if (open_.cells() == 0) return;
  if (rules_ == IntakeRules::kFormat1) {
    return CloseStartedBy(std::max(arrival, GroupTime()) + lateness_ + step_);
  }
  CloseReached(clock_.ReachOfFlush(closed_until_, arrival, with_readings), kLatestTime);
}

void Collator::CloseThrough(Nanos time) {
  CloseReached(time, time);
  closed_until_ = std::max(closed_until_, time + 1);
}

int64_t Collator::Rewind(Nanos time, Nanos open_from) {
  const int64_t discarded = open_.EraseIf([&](const Cell& cell) { return cell.last.time >= time; });
  for (Hold& hold : holds_) {
    if (hold.since >= time) hold = {};
  }
  closed_until_ = std::min(closed_until_, open_from);
  // Those that are left get their votes back, so that a tick or a flush still closes their steps.
  clock_.Reset();
  clock_.BeginRequest(time);
  for (const auto& [start, cells] : open_.steps()) {
    for (const Cell& cell : BySource(cells)) {
      clock_.Hear(cell.source, cell.last.time, IntakeRules::kPresent);
    }
  }
  clock_.EndRequest(closed_until_);
  return discarded;
}

bool Collator::Next(Closed* step) {
  if (open_.cells() == 0 || OldestStart() >= closed_until_) return false;
  step->time = OldestStart();
  std::vector<Value>& values = step->values;
  values.assign(names_.slots(), {0, kMissing, /*held=*/true});
  for (const Cell& cell : open_.steps().begin()->second) {
    values[cell.source] = {cell.source, cell.counted.value, /*held=*/false};
    holds_[cell.source].Renew(step->time, cell.last.value);
    if (rules_ == IntakeRules::kFormat1) holds_[cell.source].rhythm = {};
  }
  for (SensorId id = 0; id < names_.slots(); ++id) {
    if (values[id].held) values[id] = {id, holds_[id].At(step->time, step_, hold_), true};
  }
  std::erase_if(values, [](const Value& value) { return std::isnan(value.value); });
  open_.EraseOldest();
  return true;
}

std::optional<Nanos> Collator::NextTick() const {
  if (open_.cells() == 0) return std::nullopt;
  const Nanos end = OldestStart() + step_;
  const GroupClock::Reach reach = clock_.ReachOfTick(closed_until_);
  if (OldestIsReached(reach.agreed)) return end;
  if (OldestIsReached(reach.all)) return std::max(end, reach.awaited_until);
  return std::nullopt;
}

size_t Collator::MemoryBytes() const {
  return open_.MemoryBytes() + holds_.size() * kBytesPerSource;
}

void Collator::Save(state::v1::Collator* state) const {
  for (SensorId id = 0; id < names_.slots(); ++id) {
    const Hold& hold = holds_[id];
    auto& saved = *state->add_sources();
    saved.set_name(names_.Name(id));
    saved.set_held(hold.value);
    saved.set_change(hold.rhythm.change);
    saved.set_alike_changes(hold.rhythm.alike);
    saved.set_longest_pause_ns(hold.rhythm.longest_pause);
    saved.set_held_since_ns(hold.since);
    saved.mutable_intervals_ns()->Add(hold.intervals.begin(), hold.intervals.end());
  }
  for (const auto& [start, cells] : open_.steps()) {
    for (const Cell& cell : BySource(cells)) {
      auto& saved = *state->add_cells();
      saved.set_start_ns(start);
      saved.set_source(cell.source);
      saved.set_counted_ns(cell.counted.time);
      saved.set_counted(cell.counted.value);
      saved.set_last_ns(cell.last.time);
      saved.set_last(cell.last.value);
    }
  }
  state->set_closed_until_ns(closed_until_);
  clock_.Save(state);
}

absl::Status Collator::Load(const state::v1::Collator& state) {
  closed_until_ = state.closed_until_ns();
  FUSION_RETURN_IF_ERROR(clock_.Load(state));
  if (!IsStorableTime(closed_until_)) {
    return absl::DataLossError("the group's clock is out of range");
  }
  std::vector<std::string> names;
  absl::flat_hash_set<absl::string_view> seen;
  for (const auto& saved : state.sources()) {
    if (!IsSound(saved) || (!saved.name().empty() && !seen.insert(saved.name()).second)) {
      return absl::DataLossError("a source of readings is damaged");
    }
    names.push_back(saved.name());
    holds_.push_back({.value = saved.held(),
                      .since = saved.held_since_ns(),
                      .rhythm = {saved.change(), saved.alike_changes(), saved.longest_pause_ns()}});
    for (const Nanos interval : saved.intervals_ns()) holds_.back().intervals.Push(interval);
  }
  names_ = SensorNames(std::move(names));
  for (const auto& saved : state.cells()) {
    if (!names_.Contains(saved.source()) || !IsSound(saved, closed_until_) ||
        open_.Find(saved.start_ns(), saved.source()) != nullptr) {
      return absl::DataLossError("a waiting reading is damaged");
    }
    Cell& cell = open_.FindOrAdd(saved.start_ns(), saved.source());
    cell.counted = {saved.counted_ns(), saved.counted()};
    cell.last = {saved.last_ns(), saved.last()};
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
