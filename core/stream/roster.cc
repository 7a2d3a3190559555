#include "core/stream/roster.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/group.pb.h"

namespace fusion::core {
namespace {

size_t RosterBytes(absl::string_view name) { return 96 + 2 * name.size(); }

}  // namespace

SensorId Roster::Add(absl::string_view name, int64_t step) {
  const SensorId id = names_.Add(name);
  joined_.resize(names_.slots());
  silence_.resize(names_.slots());
  bytes_ += RosterBytes(name);
  Renew(id, step);
  return id;
}

void Roster::Remove(SensorId id) {
  bytes_ -= RosterBytes(names_.Name(id));
  names_.Remove(id);
  silence_[id] = 0;
  pauses_.erase(id);
}

void Roster::Renew(SensorId id, int64_t step) {
  joined_[id] = step;
  silence_[id] = 0;
}

void Roster::Rename(SensorId id, absl::string_view name) {
  bytes_ += RosterBytes(name) - RosterBytes(names_.Name(id));
  names_.Rename(id, name);
}

void Roster::Rearrange(SensorNames names, int64_t step) {
  const Roster former = std::exchange(*this, {});
  names_ = std::move(names);
  joined_.resize(names_.slots(), step);
  silence_.resize(names_.slots());
  for (SensorId id = 0; id < names_.slots(); ++id) {
    if (!names_.Contains(id)) continue;
    bytes_ += RosterBytes(names_.Name(id));
    const SensorId before = former.names_.Find(names_.Name(id)).value_or(-1);
    if (before == id) joined_[id] = former.joined_[id];
    if (former.pauses_.contains(before)) pauses_[id] = former.pauses_.at(before);
  }
}

void Roster::BeginPause(SensorId id, Pause pause) {
  pauses_[id] = pause;
  silence_[id] = 0;
}

int64_t Roster::Observe(const Step& step) {
  const auto reported = [&](SensorId id) {
    return !std::isnan(step.values[id]) && (step.held.empty() || step.held[id] == 0);
  };
  const int slots = names_.slots();
  SensorId first = 0;
  while (first < slots && !reported(first)) ++first;
  if (first == slots) return 0;

  int64_t longest = 0;
  for (SensorId id = 0; id < slots; ++id) {
    if (reported(id)) {
      silence_[id] = 0;
    } else if (names_.Contains(id) && !pauses_.contains(id)) {
      longest = std::max(longest, ++silence_[id]);
    }
  }
  return longest;
}

std::optional<SensorId> Roster::LongestSilent(int64_t steps) const {
  const auto longest = std::max_element(silence_.begin(), silence_.end());
  if (longest == silence_.end() || *longest < steps) return std::nullopt;
  return longest - silence_.begin();
}

void Roster::Mask(int64_t step, std::span<double> readings) const {
  for (SensorId id = 0; id < std::ssize(readings); ++id) {
    if (!HeldAt(id, step)) readings[id] = kMissing;
  }
}

void Roster::Save(state::v1::Roster* state) const {
  for (SensorId id = 0; id < names_.slots(); ++id) state->add_names(names_.Name(id));
  state->mutable_joined()->Add(joined_.begin(), joined_.end());
  state->mutable_silence()->Add(silence_.begin(), silence_.end());
  for (const auto& [id, pause] : pauses_) {
    state::v1::Pause& saved = *state->add_pauses();
    saved.set_slot(id);
    saved.set_since_ns(pause.since);
    saved.set_until_ns(pause.until);
  }
}

absl::Status Roster::Load(const state::v1::Roster& state) {
  if (state.joined_size() != state.names_size() || state.silence_size() != state.names_size()) {
    return absl::DataLossError("the lists of sensors differ in length");
  }
  absl::flat_hash_set<absl::string_view> seen;
  for (SensorId id = 0; id < state.names_size(); ++id) {
    const std::string& name = state.names(id);
    const int64_t most_silence = name.empty() ? 0 : UINT32_MAX;
    if (state.silence(id) < 0 || state.silence(id) > most_silence) {
      return absl::DataLossError("a sensor's silence is out of range");
    }
    if (name.empty()) continue;
    if (!seen.insert(name).second) return absl::DataLossError("two sensors have the same name");
    bytes_ += RosterBytes(name);
  }
  names_ = SensorNames({state.names().begin(), state.names().end()});
  joined_.assign(state.joined().begin(), state.joined().end());
  silence_.assign(state.silence().begin(), state.silence().end());
  for (const state::v1::Pause& saved : state.pauses()) {
    if (!names_.Contains(saved.slot()) || !IsStorableTime(saved.until_ns())) {
      return absl::DataLossError("a sensor's pause is damaged");
    }
    pauses_[saved.slot()] = {saved.since_ns(), saved.until_ns()};
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
