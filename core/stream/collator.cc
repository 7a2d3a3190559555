#include "core/stream/collator.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

constexpr size_t kBytesPerCell = 64;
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
         source.intervals_ns_size() <= static_cast<int>(Hold::kIntervals);
}

bool IsSound(const state::v1::Collator::Cell& cell, Nanos closed_until) {
  // After a change of `step`, its readings may be older than the step that they wait in.
  return IsStorableTime(cell.start_ns()) && cell.start_ns() >= closed_until &&
         IsStorableTime(cell.last_ns()) && IsStorableTime(cell.counted_ns()) &&
         !std::isinf(cell.last()) && !std::isinf(cell.counted());
}

}  // namespace

void Collator::Reconfigure(const v1::GroupSettings& settings) {
  const Nanos old_step = std::exchange(step_, ToNanos(settings.step()));
  lateness_ = ToNanos(settings.lateness());
  hold_ = settings.has_hold() ? std::optional(ToNanos(settings.hold())) : std::nullopt;
  clock_.set_tolerance(lateness_ + step_);
  largest_counts_ = settings.kind() == v1::KIND_DETECTION;
  max_cells_ = settings.limits().max_memory_bytes() / 4 / kBytesPerCell;
  if (step_ == old_step) return;

  for (Source& source : sources_) source.cells = 0;
  for (const auto& [key, cell] : std::exchange(cells_, {})) {
    if (!std::isnan(cell.counted.value)) Merge(key.second, cell.counted);
    Merge(key.second, cell.last);
  }
}

SensorId Collator::AddSource(absl::string_view name) {
  const SensorId source = names_.Add(name);
  sources_.resize(names_.slots());
  return source;
}

void Collator::RemoveSource(SensorId source) {
  if (HasWaitingReadings(source)) {
    absl::erase_if(cells_, [&](const auto& entry) { return entry.first.second == source; });
  }
  names_.Remove(source);
  sources_[source] = {};
  clock_.Forget(source);
}

Nanos Collator::StartOf(Nanos time) const {
  const Nanos start = time - time % step_;
  if (start >= closed_until_) return start;
  // After a frame or a change of `step`, a reading may lie before the first open step. It joins it.
  return (closed_until_ + step_ - 1) / step_ * step_;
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

Verdict Collator::Add(SensorId source, Nanos time, double value, Nanos arrival) {
  clock_.Hear(source, time);

  if (cells_.size() >= max_cells_ / 2 && !cells_.contains({StartOf(time), source})) {
    // Readings from fast clocks may fill only half of the room.
    const bool ahead = time > cells_.begin()->first.first + lateness_ + 2 * step_ &&
                       time > std::min(clock_.time(), arrival) + lateness_ + 2 * step_;
    if (ahead || cells_.size() >= max_cells_) {
      return Refusal{v1::REFUSAL_REASON_LIMIT,
                     absl::StrCat(cells_.size(), " readings wait for their steps to close, which ",
                                  "is all that limits.max_memory_bytes allows")};
    }
  }
  Merge(source, {time, value});
  return std::nullopt;
}

void Collator::Merge(SensorId source, Sample reading) {
  const auto [entry, added] =
      cells_.try_emplace({StartOf(reading.time), source}, Cell{{0, kMissing}, {0, kMissing}});
  if (added) ++sources_[source].cells;
  Cell& cell = entry->second;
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
  const bool crowded = cells_.size() >= max_cells_ / 4;
  const Nanos time = crowded ? std::max(clock_.time(), clock_.Frontier()) : clock_.time();
  const Nanos behind = std::min(time, now) - lateness_;
  closed_until_ = std::max(closed_until_, behind - behind % step_);
}

bool Collator::OldestIsReached(Nanos time) const {
  const Nanos start = cells_.begin()->first.first;
  return start <= time ||
         std::any_of(cells_.begin(), cells_.upper_bound({start, INT32_MAX}),
                     [&](const auto& cell) { return cell.second.last.time <= time; });
}

void Collator::CloseReached(Nanos time, Nanos latest_start) {
  if (cells_.empty() || !OldestIsReached(time)) return;
  const Nanos through = std::min(std::max(time, cells_.begin()->first.first), latest_start);
  const auto open = cells_.upper_bound({through, INT32_MAX});
  if (open == cells_.begin()) return;
  closed_until_ = std::max(closed_until_, std::prev(open)->first.first + step_);
}

void Collator::Tick(Nanos now) {
  const GroupClock::Reach reach = clock_.ReachOfTick(closed_until_);
  CloseReached(now < reach.awaited_until ? reach.agreed : reach.all, now - step_);
}

void Collator::Flush(Nanos arrival, bool with_readings) {
  if (cells_.empty()) return;
  CloseReached(clock_.ReachOfFlush(closed_until_, arrival, with_readings), kLatestTime);
}

void Collator::CloseThrough(Nanos time) {
  CloseReached(time, time);
  closed_until_ = std::max(closed_until_, time + 1);
}

int64_t Collator::Rewind(Nanos time, Nanos open_from) {
  const int64_t discarded = absl::erase_if(cells_, [&](const auto& entry) {
    if (entry.second.last.time < time) return false;
    --sources_[entry.first.second].cells;
    return true;
  });
  for (Source& source : sources_) {
    if (source.hold.since >= time) source.hold = {};
  }
  closed_until_ = std::min(closed_until_, open_from);
  // Those that are left get their votes back, so that a tick or a flush still closes their steps.
  clock_.Reset();
  clock_.BeginRequest(time);
  for (const auto& [key, cell] : cells_) clock_.Hear(key.second, cell.last.time);
  clock_.EndRequest(closed_until_);
  return discarded;
}

bool Collator::Next(Closed* step) {
  if (cells_.empty() || cells_.begin()->first.first >= closed_until_) return false;
  step->time = cells_.begin()->first.first;
  step->values.clear();
  auto cell = cells_.begin();
  for (SensorId id = 0; id < names_.slots(); ++id) {
    Source& source = sources_[id];
    Value value{id, kMissing, false};
    if (cell != cells_.end() && cell->first == Key{step->time, id}) {
      value.value = cell->second.counted.value;
      source.hold.Renew(step->time, cell->second.last.value);
      --source.cells;
      ++cell;
    } else {
      value = {id, source.hold.At(step->time, step_, hold_), true};
    }
    if (!std::isnan(value.value)) step->values.push_back(value);
  }
  cells_.erase(cells_.begin(), cell);
  return true;
}

std::optional<Nanos> Collator::NextTick() const {
  if (cells_.empty()) return std::nullopt;
  const Nanos end = cells_.begin()->first.first + step_;
  const GroupClock::Reach reach = clock_.ReachOfTick(closed_until_);
  if (OldestIsReached(reach.agreed)) return end;
  if (OldestIsReached(reach.all)) return std::max(end, reach.awaited_until);
  return std::nullopt;
}

int Collator::OpenSteps() const {
  int steps = 0;
  for (auto cell = cells_.begin(); cell != cells_.end(); ++steps) {
    cell = cells_.upper_bound({cell->first.first, INT32_MAX});
  }
  return steps;
}

size_t Collator::MemoryBytes() const {
  return cells_.size() * kBytesPerCell + sources_.size() * kBytesPerSource;
}

void Collator::Save(state::v1::Collator* state) const {
  for (SensorId id = 0; id < names_.slots(); ++id) {
    const Source& source = sources_[id];
    auto& saved = *state->add_sources();
    saved.set_name(names_.Name(id));
    saved.set_held(source.hold.value);
    saved.set_change(source.hold.rhythm.change);
    saved.set_alike_changes(source.hold.rhythm.alike);
    saved.set_longest_pause_ns(source.hold.rhythm.longest_pause);
    saved.set_held_since_ns(source.hold.since);
    saved.mutable_intervals_ns()->Add(source.hold.intervals.begin(), source.hold.intervals.end());
  }
  for (const auto& [key, cell] : cells_) {
    auto& saved = *state->add_cells();
    saved.set_start_ns(key.first);
    saved.set_source(key.second);
    saved.set_counted_ns(cell.counted.time);
    saved.set_counted(cell.counted.value);
    saved.set_last_ns(cell.last.time);
    saved.set_last(cell.last.value);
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
    sources_.push_back(
        {.hold = {saved.held(),
                  saved.held_since_ns(),
                  {saved.intervals_ns().begin(), saved.intervals_ns().end()},
                  {saved.change(), saved.alike_changes(), saved.longest_pause_ns()}}});
  }
  names_ = SensorNames(std::move(names));
  for (const auto& saved : state.cells()) {
    const Cell cell{{saved.counted_ns(), saved.counted()}, {saved.last_ns(), saved.last()}};
    if (!names_.Contains(saved.source()) || !IsSound(saved, closed_until_) ||
        !cells_.try_emplace({saved.start_ns(), saved.source()}, cell).second) {
      return absl::DataLossError("a waiting reading is damaged");
    }
    ++sources_[saved.source()].cells;
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
