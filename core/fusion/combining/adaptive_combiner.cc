#include "core/fusion/combining/adaptive_combiner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

AdaptiveCombiner::AdaptiveCombiner(const FamilyContext& context, Experts* experts)
    : settings_(context.settings),
      labels_(context.labels),
      experts_(*experts),
      loss_(settings_.fusion()),
      steady_(experts->table()),
      fresh_(experts->table()) {}

void AdaptiveCombiner::Follow(const ExpertTable& before) {
  const Loss former = std::exchange(loss_, Loss(settings_.fusion()));
  if (loss_ != former) {
    steady_.RestartRates();
    fresh_.RestartRates();
  }
  steady_.Follow(before);
  fresh_.Follow(before);
}

void AdaptiveCombiner::Forget(SensorId id) {
  const ExpertTable& table = experts_.table();
  for (int row = 0; row < table.rows(); ++row) fresh_.Reset(row * table.stride() + id);
}

Answer AdaptiveCombiner::Combine(const StepInputs& step) {
  const std::span<float> predictions = experts_.predictions();
  const std::span<float> mixtures = experts_.mixtures();
  const bool labelled = labels_.count() > 0;
  if (labelled) kernels::Clamp(step.bounds.low, step.bounds.high, predictions);
  const float steady = mixtures[FreshMixer::kSteady] = steady_.Mix(predictions);
  if (labelled) experts_.Correct(step, step.centre + steady);
  const float fresh = fresh_.Mix(predictions, mixtures);
  if (mode() == v1::MODE_CONSENSUS) return {step.centre + step.consensus};
  const double freshness = labels_.Freshness();
  const double offset = std::isnan(steady) ? fresh : steady + freshness * (fresh - steady);
  return {step.centre + offset, steady_.disagreement(), freshness};
}

void AdaptiveCombiner::Learn(LabelledStep* step) {
  const auto [low, high] = step->inputs.bounds;
  const double centre = step->inputs.centre;
  kernels::Clamp(low, high, experts_.predictions());
  kernels::Clamp(low, high, experts_.mixtures());
  const float played = std::clamp(static_cast<float>(step->decision - centre), low, high);
  const float steady = experts_.mixtures()[FreshMixer::kSteady];
  const StepLoss loss(loss_, step->label, centre, double{high} - low);
  steady_.Learn(loss, experts_.predictions(), steady, labels_.RunLength());
  // Before the first label the sensors may be in any units, which says nothing of the answers
  // since.
  fresh_.Learn(loss, experts_.predictions(), experts_.mixtures(),
               step->label_age < 0 ? kernels::kAsleep : played, labels_.LabelsUnderWay());
  step->steady = centre + steady;
  step->disagreement = steady_.disagreement();
  step->ranking = fresh_.ranking();
}

std::vector<double> AdaptiveCombiner::Attribute(Attribution* attribution) const {
  if (mode() == v1::MODE_CONSENSUS) return AttributeConsensus(attribution);
  const ExpertTable& table = experts_.table();
  const kernels::AlignedVector<float> awake = experts_.Awake();
  std::vector<double> shares(awake.size());
  const double freshness = labels_.Freshness();
  steady_.AddShares(awake, 1 - freshness + fresh_.AddShares(awake, freshness, shares), shares);
  attribution->ToNamedSensors(table, shares);

  // What is made from the steady answer rests on the sensors that it does.
  const int first = table.first_group_expert();
  double corrections = 0;
  for (size_t i = 0; i < table.group_experts().size(); ++i) {
    if (table.group_experts()[i].expert.corrects_steady) corrections += shares[first + i];
  }
  std::vector<double> passed_on = shares;
  steady_.AddShares(awake, corrections, passed_on);
  experts_.AttributeGroupExperts(std::span(passed_on).subspan(first, table.group_experts().size()),
                                 attribution);
  return shares;
}

// Where the consensus is no expert of its own, the sensors' experts stand for it.
std::vector<double> AdaptiveCombiner::AttributeConsensus(Attribution* attribution) const {
  attribution->ByTrust(1);
  std::vector<double> shares(experts_.table().size());
  if (const int place = experts_.table().PlaceOf("consensus"); place >= 0) {
    shares[place] = 1;
  } else {
    std::ranges::copy(attribution->shares(), shares.begin());
  }
  return shares;
}

size_t AdaptiveCombiner::MemoryBytes() const {
  return sizeof(*this) + steady_.MemoryBytes() + fresh_.MemoryBytes();
}

void AdaptiveCombiner::Save(state::v1::Fuser* state) const {
  steady_.Save(state->mutable_adaptive());
  fresh_.Save(state->mutable_adaptive());
}

absl::Status AdaptiveCombiner::Load(const state::v1::Fuser& state) {
  if (!state.has_adaptive()) return absl::DataLossError("it is not of the adaptive preset");
  FUSION_RETURN_IF_ERROR(steady_.Load(state.adaptive()));
  return fresh_.Load(state.adaptive());
}

}  // namespace fusion::core
