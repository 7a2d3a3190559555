#include "core/fusion/methods/paper_method.h"

#include <cmath>

#include "core/fusion/methods/credit.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

PaperMethod::PaperMethod(const v1::GroupSettings& settings, const Fleet& fleet)
    : settings_(settings),
      fleet_(fleet),
      loss_(settings.fusion()),
      roster_(settings, fleet.slots(), {}, {}),
      online_(settings.fusion().paper().horizon()),
      random_(settings.seed()) {
  StartBlock();
}

void PaperMethod::StartBlock() { online_.Restart(roster_.Count(fleet_.size()), roster_.size()); }

void PaperMethod::Reconfigure(std::span<const SensorId> base) {
  const ExpertRoster before =
      std::exchange(roster_, ExpertRoster(settings_, fleet_.slots(), base, {}));
  const Loss former_loss = std::exchange(loss_, Loss(settings_.fusion()));
  const uint64_t horizon = settings_.fusion().paper().horizon();
  const bool same = horizon == online_.horizon() && loss_ == former_loss &&
                    roster_.Identities() == before.Identities();
  if (horizon != online_.horizon()) online_ = OnlineFusion(horizon);
  if (!same) StartBlock();
}

void PaperMethod::Rearrange(std::span<const SensorId> base) {
  if (!roster_.Fits(fleet_.slots(), base)) Reconfigure(base);
}

void PaperMethod::Forget(SensorId /*id*/) { StartBlock(); }

Method::Answer PaperMethod::Decide(int64_t /*step*/, const Screened& screened, Memo* memo) {
  memo->finalists.clear();
  memo->experts.clear();
  online_.StartBlockIfDue();
  const double centre = fleet_.detection() ? 0 : screened.anchor;
  roster_.OfferFixed(fleet_, screened.values, centre, &offers_);
  if (settings_.fusion().paper().weighted_mean()) {
    return {centre + online_.weights().Mean(offers_), mode()};
  }
  const int drawn = online_.Draw(offers_, random_.Uniform());
  return {drawn < 0 ? kMissing : roster_.Evaluate(drawn, fleet_, screened.values), mode()};
}

Method::Lesson PaperMethod::Learn(const Memo& /*memo*/, std::span<double> values, double label) {
  labelled_ = true;
  const double centre = fleet_.detection() ? 0 : label;
  roster_.OfferFixed(fleet_, values, centre, &offers_);
  const bool square = loss_.shape() == kernels::LossShape::kSquare;
  const StepLoss loss(loss_, label, centre, square ? std::sqrt(loss_.cap()) : loss_.cap());
  losses_.resize(offers_.size());
  loss.OfEach(offers_, losses_);
  online_.Learn(losses_, loss_.cap() / loss.unit());
  return {};
}

v1::Mode PaperMethod::mode() const { return labelled_ ? v1::MODE_SUPERVISED : v1::MODE_CONSENSUS; }

std::string PaperMethod::ModeReason() const {
  return labelled_ ? "the weights are learned from labels"
                   : "no label has come, so all experts weigh the same";
}

Shares PaperMethod::Credit() const {
  Shares shares;
  shares.experts = AwakeShares(online_.weights().values(), SoundExperts(roster_, fleet_));
  shares.sensors = roster_.CreditNamedSensors(shares.experts, fleet_.slots());
  for (const Summary summary : {kMeans, kMedians, kMaximum, kMinimum}) {
    CreditSoundSensors(fleet_, shares.experts[roster_.SummaryAt(summary)], {}, shares.sensors);
  }
  return shares;
}

size_t PaperMethod::MemoryBytes() const {
  return sizeof(*this) + roster_.MemoryBytes() + 4 * roster_.size() * sizeof(float);
}

void PaperMethod::Save(state::v1::Fuser* state) const {
  state::v1::PaperMethod* paper = state->mutable_paper();
  for (std::string& identity : roster_.Identities()) paper->add_experts(std::move(identity));
  online_.Save(paper);
  paper->set_random(random_.state());
  paper->set_labelled(labelled_);
}

absl::Status PaperMethod::Load(const state::v1::Fuser& state, std::span<const SensorId> base) {
  if (!state.has_paper()) return absl::DataLossError("it is not of the paper preset");
  const state::v1::PaperMethod& paper = state.paper();
  roster_ = ExpertRoster(settings_, fleet_.slots(), base, {});
  StartBlock();
  random_ = Random(paper.random());
  labelled_ = paper.labelled();
  const std::vector<std::string> saved(paper.experts().begin(), paper.experts().end());
  return online_.Load(paper, FormerPlaces(saved, roster_.Identities()));
}

}  // namespace fusion::core
