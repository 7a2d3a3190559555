#include "core/fusion/combining/paper_combiner.h"

#include <cmath>
#include <utility>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

PaperCombiner::PaperCombiner(const FamilyContext& context, Experts* experts)
    : settings_(context.settings),
      sensors_(context.sensors),
      experts_(*experts),
      loss_(fusion()),
      online_(fusion().paper().horizon()),
      random_(settings_.seed()) {
  StartBlock();
}

void PaperCombiner::StartBlock() {
  online_.Restart(experts_.table().Count(sensors_.SensorCount()), experts_.table().size());
}

void PaperCombiner::Follow(const ExpertTable& before) {
  const Loss former_loss = std::exchange(loss_, Loss(fusion()));
  const uint64_t horizon = fusion().paper().horizon();
  const bool same = horizon == online_.horizon() && loss_ == former_loss &&
                    experts_.table().Identities() == before.Identities();
  if (horizon != online_.horizon()) online_ = OnlineFusion(horizon);
  if (!same) StartBlock();
}

Answer PaperCombiner::Combine(const StepInputs& step) {
  online_.StartBlockIfDue();
  if (fusion().paper().weighted_mean()) {
    return {step.centre + online_.weights().Mean(experts_.predictions())};
  }
  const int drawn = online_.Draw(experts_.predictions(), random_.Uniform());
  return {drawn < 0 ? kMissing : experts_.Evaluate(drawn, step)};
}

void PaperCombiner::Learn(LabelledStep* step) {
  labelled_ = true;
  const bool square = loss_.shape() == kernels::LossShape::kSquare;
  const StepLoss loss(loss_, step->label, step->inputs.centre,
                      square ? std::sqrt(loss_.cap()) : loss_.cap());
  losses_.resize(experts_.table().size());
  loss.OfEach(experts_.predictions(), losses_);
  online_.Learn(losses_, loss_.cap() / loss.unit());
  step->ranking = online_.weights().values();
}

std::string PaperCombiner::ModeReason() const {
  return labelled_ ? "the weights are learned from labels"
                   : "no label has come, so all experts weigh the same";
}

std::vector<double> PaperCombiner::Attribute(Attribution* attribution) const {
  const ExpertTable& table = experts_.table();
  std::vector<double> shares = online_.weights().Shares(experts_.Awake());
  attribution->ToNamedSensors(table, shares);
  experts_.AttributeGroupExperts(
      std::span(shares).subspan(table.first_group_expert(), table.group_experts().size()),
      attribution);
  return shares;
}

size_t PaperCombiner::MemoryBytes() const {
  return sizeof(*this) + 3 * experts_.table().size() * sizeof(float);
}

void PaperCombiner::Save(state::v1::Fuser* state) const {
  state::v1::PaperMethod* paper = state->mutable_paper();
  for (std::string& identity : experts_.table().Identities()) {
    paper->add_experts(std::move(identity));
  }
  online_.Save(paper);
  paper->set_random(random_.state());
  paper->set_labelled(labelled_);
}

absl::Status PaperCombiner::Load(const state::v1::Fuser& state) {
  if (!state.has_paper()) return absl::DataLossError("it is not of the paper preset");
  const state::v1::PaperMethod& paper = state.paper();
  StartBlock();
  random_ = Random(paper.random());
  labelled_ = paper.labelled();
  const std::vector<std::string> saved(paper.experts().begin(), paper.experts().end());
  return online_.Load(paper, FormerPlaces(saved, experts_.table().Identities()));
}

}  // namespace fusion::core
