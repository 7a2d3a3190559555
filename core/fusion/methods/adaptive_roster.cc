// How the adaptive preset keeps its weights when its experts change, and when it is stored.

#include <algorithm>
#include <functional>
#include <utility>

#include "core/fusion/methods/adaptive_method.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

constexpr size_t kBlendedPairs = 4;

bool LiesIn(std::span<const SensorId> base, const Blend& blend) {
  return std::ranges::binary_search(base, blend[0]) && std::ranges::binary_search(base, blend[1]);
}

}  // namespace

AdaptiveMethod::AdaptiveMethod(const v1::GroupSettings& settings, Fleet* fleet)
    : settings_(settings),
      fleet_(*fleet),
      loss_(settings.fusion()),
      labels_(fleet->detection()),
      stacks_(fleet->detection()),
      refiner_(fleet->detection()),
      mixers_(fleet->detection()) {
  UseRoster({}, {});
}

void AdaptiveMethod::UseRoster(std::span<const SensorId> base, std::vector<Blend> blends) {
  std::erase_if(blends, [base](const Blend& blend) { return !LiesIn(base, blend); });
  ExpertRoster roster(settings_, fleet_.slots(), base, blends);
  mixers_.Rearrange(FormerPlaces(roster_.Identities(), roster.Identities()));
  roster_ = std::move(roster);
  stacks_.KeepOnly(roster_.base());
}

void AdaptiveMethod::Reconfigure(std::span<const SensorId> base) {
  const Loss former = std::exchange(loss_, Loss(settings_.fusion()));
  if (loss_ != former) mixers_.RestartRates();
  UseRoster(base, roster_.blends());
}

void AdaptiveMethod::Rearrange(std::span<const SensorId> base) {
  if (!roster_.Fits(fleet_.slots(), base)) UseRoster(base, roster_.blends());
}

void AdaptiveMethod::Forget(SensorId id) {
  for (int view = 0; view < roster_.views(); ++view) mixers_.Reset(roster_.ViewAt(view) + id);
}

// The paper suggests a finer grid where the weight is.
void AdaptiveMethod::RefineLeadingPairs() {
  if (std::ranges::count(settings_.fusion().families(), v1::FAMILY_BLEND) == 0) return;
  std::vector<std::pair<float, Blend>> pairs;
  for (int index = roster_.SummaryAt(kSummaries); index < roster_.size(); ++index) {
    const Expert expert = roster_.At(index);
    if (expert.family != v1::FAMILY_SUBSET_MEAN || expert.sensors.size() != 2) continue;
    pairs.push_back({mixers_.ranking()[index], {expert.sensors[0], expert.sensors[1]}});
  }
  const auto leaders = pairs.begin() + std::min(kBlendedPairs, pairs.size());
  std::partial_sort(pairs.begin(), leaders, pairs.end(), std::greater<>());
  std::vector<Blend> blends;
  for (auto pair = pairs.begin(); pair != leaders; ++pair) {
    blends.insert(blends.end(), {pair->second, {pair->second[1], pair->second[0]}});
  }
  std::sort(blends.begin(), blends.end());
  if (blends != roster_.blends()) UseRoster(roster_.base(), std::move(blends));
}

size_t AdaptiveMethod::MemoryBytes() const {
  const size_t arrays = 2 * Mixers::kFirstLevel + 2;
  return sizeof(*this) + roster_.MemoryBytes() + arrays * roster_.size() * sizeof(float) +
         stacks_.MemoryBytes() + refiner_.MemoryBytes();
}

void AdaptiveMethod::Save(state::v1::Fuser* state) const {
  state::v1::AdaptiveMethod* adaptive = state->mutable_adaptive();
  for (std::string& identity : roster_.Identities()) adaptive->add_experts(std::move(identity));
  for (const Blend& blend : roster_.blends()) {
    adaptive->mutable_blends()->Add(blend.begin(), blend.end());
  }
  mixers_.Save(adaptive);
  stacks_.Save(adaptive->mutable_stacks());
  refiner_.Save(adaptive->mutable_refiner());
  labels_.Save(adaptive->mutable_labels());
}

absl::Status AdaptiveMethod::Load(const state::v1::Fuser& state, std::span<const SensorId> base) {
  if (!state.has_adaptive()) return absl::DataLossError("it is not of the adaptive preset");
  const state::v1::AdaptiveMethod& adaptive = state.adaptive();
  std::vector<Blend> blends;
  for (int i = 0; i + 1 < adaptive.blends_size() && blends.size() < 2 * kBlendedPairs; i += 2) {
    blends.push_back(
        {static_cast<SensorId>(adaptive.blends(i)), static_cast<SensorId>(adaptive.blends(i + 1))});
  }
  UseRoster(base, std::move(blends));
  const std::vector<std::string> saved(adaptive.experts().begin(), adaptive.experts().end());
  FUSION_RETURN_IF_ERROR(mixers_.Load(adaptive, FormerPlaces(saved, roster_.Identities())));
  FUSION_RETURN_IF_ERROR(stacks_.Load(adaptive.stacks(), base));
  labels_.Load(adaptive.labels());
  return refiner_.Load(adaptive.refiner());
}

}  // namespace fusion::core
