#include "core/fusion/experts/base.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// A member's loss counts for this share, so that it wins a near tie and the stacks keep its past.
constexpr double kMemberShare = 0.8;

}  // namespace

void Base::Configure(const v1::GroupSettings& settings, const Fleet& fleet) {
  paper_ = settings.preset() == v1::PRESET_PAPER;
  capacity_ = settings.fusion().base_size();
  if (sensors_.size() > capacity_) sensors_.resize(capacity_);
  Follow(fleet);
}

bool Base::Contains(SensorId id) const { return std::ranges::binary_search(sensors_, id); }

void Base::Insert(SensorId id) {
  if (sensors_.size() < capacity_ && !Contains(id)) {
    sensors_.insert(std::ranges::lower_bound(sensors_, id), id);
  }
}

void Base::Follow(const Fleet& fleet) {
  std::erase_if(sensors_, [&](SensorId id) { return !fleet.health(id).present; });
  if (paper_ && selected_) return;
  for (SensorId id = 0; id < fleet.slots() && sensors_.size() < capacity_; ++id) {
    if (fleet.health(id).present) Insert(id);
  }
}

std::vector<SensorId> Base::ByReputation(const Fleet& fleet, std::span<const double> losses) const {
  std::vector<std::tuple<bool, double, bool, SensorId>> ranks;
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    if (!fleet.health(id).present) continue;
    const bool member = Contains(id);
    const double loss = std::isnan(losses[id]) ? HUGE_VAL : losses[id];
    ranks.emplace_back(!fleet.IsSound(id), member ? kMemberShare * loss : loss, !member, id);
  }
  std::sort(ranks.begin(), ranks.end());
  std::vector<SensorId> order;
  order.reserve(ranks.size());
  for (const auto& rank : ranks) order.push_back(std::get<3>(rank));
  return order;
}

void Base::Choose(const Fleet& fleet, std::span<const SensorId> selected,
                  std::span<const double> losses) {
  std::vector<SensorId> informative(selected.begin(), selected.end());
  std::erase_if(informative, [&](SensorId id) {
    return id < 0 || id >= fleet.slots() || !fleet.health(id).present;
  });
  std::vector<SensorId> reputed;
  if (!paper_) reputed = ByReputation(fleet, losses);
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

absl::Status Base::Load(const state::v1::Base& state, const Fleet& fleet) {
  selected_ = state.selected();
  sensors_.clear();
  for (const uint32_t id : state.sensors()) {
    if (id >= static_cast<uint32_t>(fleet.slots()) || !fleet.health(id).present) {
      return absl::DataLossError("its base has a sensor that is not there");
    }
    Insert(id);
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
