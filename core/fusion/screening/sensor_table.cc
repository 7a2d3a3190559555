#include "core/fusion/screening/sensor_table.h"

#include <algorithm>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void SensorTable::Add(SensorId id) {
  Remove(id);
  health_[id].present = true;
}

void SensorTable::Remove(SensorId id) {
  if (id >= slots()) health_.resize(id + 1);
  health_[id] = {};
}

int SensorTable::SensorCount() const { return std::ranges::count(health_, true, &Health::present); }

int SensorTable::FaultyCount() const {
  return slots() - std::ranges::count(health_, Fault::kNone, &Health::fault);
}

void SensorTable::Save(state::v1::Screen* state) const {
  known_range_.Save(state->mutable_truths());
  state::v1::Screen::Peers& peers = *state->mutable_peers();
  peers.set_spread(peers_.spread);
  if (!std::isnan(peers_.witness)) peers.set_witness(peers_.witness);
  peers.set_witness_noise(peers_.witness_noise);
  peers.set_conflict_steps(peers_.conflict_steps);
  for (const Health& health : health_) health.Save(state->add_sensors());
}

absl::Status SensorTable::Load(const state::v1::Screen& state, const SensorNames& names) {
  if (state.sensors_size() != names.slots()) {
    return absl::DataLossError("it does not fit the number of sensors");
  }
  health_.resize(names.slots());
  known_range_.Load(state.truths());
  const state::v1::Screen::Peers& peers = state.peers();
  peers_ = {peers.spread(), peers.has_witness() ? peers.witness() : kMissing, peers.witness_noise(),
            peers.conflict_steps()};
  for (SensorId id = 0; id < slots(); ++id) {
    health_[id].Load(state.sensors(id));
    if (health_[id].present != names.Contains(id)) {
      return absl::DataLossError("it does not fit the sensors that are present");
    }
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
