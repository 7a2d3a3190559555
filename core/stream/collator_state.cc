// Saves and loads a Collator.

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "core/stream/collator.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

bool IsSound(const state::v1::Collator::Source& source, int64_t readings) {
  return IsStorableTime(source.newest_ns()) && IsStorableTime(source.held_since_ns()) &&
         source.heard() >= 0 && source.heard() <= readings && !std::isinf(source.held()) &&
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

void Collator::Save(state::v1::Collator* state) const {
  for (SensorId id = 0; id < names_.slots(); ++id) {
    const Source& source = sources_[id];
    auto& saved = *state->add_sources();
    saved.set_name(names_.Name(id));
    saved.set_newest_ns(source.newest);
    saved.set_heard(source.heard);
    saved.set_held(source.hold.value);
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
  state->set_readings(readings_);
}

absl::Status Collator::Load(const state::v1::Collator& state) {
  closed_until_ = state.closed_until_ns();
  readings_ = state.readings();
  if (!IsStorableTime(closed_until_) || readings_ < 0 || readings_ > INT64_MAX / 2) {
    return absl::DataLossError("the group's clock is out of range");
  }
  std::vector<std::string> names;
  absl::flat_hash_set<absl::string_view> seen;
  for (const auto& saved : state.sources()) {
    if (!IsSound(saved, readings_) ||
        (!saved.name().empty() && !seen.insert(saved.name()).second)) {
      return absl::DataLossError("a source of readings is damaged");
    }
    names.push_back(saved.name());
    sources_.push_back({.newest = saved.newest_ns(),
                        .heard = saved.heard(),
                        .hold = {saved.held(),
                                 saved.held_since_ns(),
                                 {saved.intervals_ns().begin(), saved.intervals_ns().end()}}});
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
