#include "core/fusion/families/base.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Base::Resize(size_t capacity) {
  capacity_ = capacity;
  if (sensors_.size() > capacity_) sensors_.resize(capacity_);
  Follow();
}

bool Base::Contains(SensorId id) const { return std::ranges::binary_search(sensors_, id); }

void Base::Insert(SensorId id) {
  if (sensors_.size() < capacity_ && !Contains(id)) {
    sensors_.insert(std::ranges::lower_bound(sensors_, id), id);
  }
}

void Base::Follow() {
  std::erase_if(sensors_, [&](SensorId id) { return !table_.IsSensor(id); });
  if (rule_ == Rule::kSelected && selected_) return;
  for (SensorId id = 0; id < table_.slots() && sensors_.size() < capacity_; ++id) {
    if (table_.IsSensor(id)) Insert(id);
  }
}

std::vector<SensorId> Base::ByReputation(std::span<const double> losses) const {
  std::vector<std::tuple<bool, double, bool, SensorId>> ranks;
  for (SensorId id = 0; id < table_.slots(); ++id) {
    if (!table_.IsSensor(id)) continue;
    const bool member = Contains(id);
    const double loss = std::isnan(losses[id]) ? HUGE_VAL : losses[id];
    ranks.emplace_back(!table_.IsSound(id), member ? tuning::kBaseMemberShare * loss : loss,
                       !member, id);
  }
  std::sort(ranks.begin(), ranks.end());
  std::vector<SensorId> order;
  order.reserve(ranks.size());
  for (const auto& rank : ranks) order.push_back(std::get<3>(rank));
  return order;
}

void Base::Choose(std::span<const SensorId> selected, std::span<const double> losses) {
  std::vector<SensorId> informative(selected.begin(), selected.end());
  std::erase_if(informative, [&](SensorId id) {
    return id < 0 || id >= table_.slots() || !table_.IsSensor(id);
  });
  std::vector<SensorId> reputed;
  if (rule_ == Rule::kSelectedAndReputed) reputed = ByReputation(losses);
  selected_ = true;
  sensors_.clear();
  for (size_t turn = 0; turn < std::max(informative.size(), reputed.size()); ++turn) {
    if (turn < informative.size()) Insert(informative[turn]);
    if (turn < reputed.size()) Insert(reputed[turn]);
  }
}

void Base::Save(state::v1::Base* state) const {
  state->mutable_sensors()->Assign(sensors_.begin(), sensors_.end());
  state->set_selected(selected_);
}

absl::Status Base::Load(const state::v1::Base& state) {
  selected_ = state.selected();
  sensors_.clear();
  for (const uint32_t id : state.sensors()) {
    if (id >= static_cast<uint32_t>(table_.slots()) || !table_.IsSensor(id)) {
      return absl::DataLossError("its base has a sensor that is not there");
    }
    Insert(id);
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
