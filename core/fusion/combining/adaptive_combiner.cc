#include "core/fusion/combining/adaptive_combiner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

AdaptiveCombiner::AdaptiveCombiner(const FamilyContext& context, Experts* experts)
    : settings_(context.settings),
      labels_(context.labels),
      experts_(*experts),
      loss_(settings_.fusion()),
      mixers_(experts->table()) {}

void AdaptiveCombiner::Follow(const ExpertTable& before) {
  const Loss former = std::exchange(loss_, Loss(settings_.fusion()));
  if (loss_ != former) mixers_.RestartRates();
  mixers_.Follow(before);
}

void AdaptiveCombiner::Forget(SensorId id) {
  const ExpertTable& table = experts_.table();
  for (int row = 0; row < table.rows(); ++row) mixers_.Reset(row * table.stride() + id);
}

double AdaptiveCombiner::Combine(const StepInputs& step) {
  const std::span<float> predictions = experts_.predictions();
  const std::span<float> mixtures = experts_.mixtures();
  const bool labelled = labels_.count() > 0;
  if (labelled) kernels::Clamp(step.bounds.low, step.bounds.high, predictions);
  const float steady = mixtures[Mixers::kSteady] = mixers_.MixSteady(predictions);
  if (labelled) experts_.Correct(step, step.centre + steady);
  float answer = mixers_.Mix(predictions, mixtures);
  if (AnswersSteadily() && !std::isnan(steady)) answer = steady;
  if (mode() == v1::MODE_CONSENSUS) answer = step.consensus;
  return step.centre + answer;
}

void AdaptiveCombiner::Learn(LabelledStep* step) {
  const auto [low, high] = step->inputs.bounds;
  const double centre = step->inputs.centre;
  kernels::Clamp(low, high, experts_.predictions());
  kernels::Clamp(low, high, experts_.mixtures());
  const float played = std::clamp(static_cast<float>(step->decision - centre), low, high);
  const StepLoss loss(loss_, step->label, centre, double{high} - low);
  mixers_.Learn(loss, experts_.predictions(), experts_.mixtures(), played, labels_.RunLength());
  step->steady = centre + experts_.mixtures()[Mixers::kSteady];
  step->ranking = mixers_.ranking();
}

std::vector<double> AdaptiveCombiner::Attribute(Attribution* attribution) const {
  if (mode() == v1::MODE_CONSENSUS) return AttributeConsensus(attribution);
  const ExpertTable& table = experts_.table();
  const kernels::AlignedVector<float> awake = experts_.Awake();
  std::vector<double> shares = mixers_.Shares(awake, AnswersSteadily());
  attribution->ToNamedSensors(table, shares);

  // What is made from the steady mixer's answer rests on the sensors that it does.
  const int first = table.first_group_expert();
  std::vector<double> of_group(&shares[first], &shares[first] + table.group_experts().size());
  double corrections = 0;
  for (size_t i = 0; i < of_group.size(); ++i) {
    if (table.group_experts()[i].expert.corrects_steady) corrections += of_group[i];
  }
  const std::vector<double> steady = mixers_.Shares(awake, true);
  for (size_t i = 0; i < of_group.size(); ++i) of_group[i] += corrections * steady[first + i];
  experts_.AttributeGroupExperts(of_group, attribution);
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
  return sizeof(*this) + (2 * Mixers::kFirstLevel + 1) * experts_.table().size() * sizeof(float);
}

void AdaptiveCombiner::Save(state::v1::Fuser* state) const {
  mixers_.Save(state->mutable_adaptive());
}

absl::Status AdaptiveCombiner::Load(const state::v1::Fuser& state) {
  if (!state.has_adaptive()) return absl::DataLossError("it is not of the adaptive preset");
  return mixers_.Load(state.adaptive());
}

}  // namespace fusion::core
