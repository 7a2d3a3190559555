#ifndef CORE_FUSION_COMBINING_PAPER_COMBINER_H_
#define CORE_FUSION_COMBINING_PAPER_COMBINER_H_

#include <string>
#include <vector>

#include "core/fusion/combining/combiner.h"
#include "core/fusion/combining/loss.h"
#include "core/fusion/combining/online_fusion.h"
#include "core/model/random.h"

namespace fusion::core {

// The paper preset: OnlineFusion over all experts. Any change of the experts starts a new block.
class PaperCombiner final : public Combiner {
 public:
  PaperCombiner(const FamilyContext& context, Experts* experts);

  void Follow(const ExpertTable& before) override;
  void Forget(SensorId /*id*/) override { StartBlock(); }

  Answer Combine(const StepInputs& step) override;
  // A drawn decision may be wild, and the losses are capped near the label.
  double ScoringCentre(double /*decision*/, double label) const override { return label; }
  void Learn(LabelledStep* step) override;

  v1::Mode mode() const override { return labelled_ ? v1::MODE_SUPERVISED : v1::MODE_CONSENSUS; }
  std::string ModeReason() const override;
  Screen::Needs needs() const override { return {.trust = false}; }
  std::vector<double> Attribute(Attribution* attribution) const override;

  size_t MemoryBytes() const override;
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state) override;

 private:
  void StartBlock();

  const v1::FusionSettings& fusion() const { return settings_.fusion(); }

  const v1::GroupSettings& settings_;
  const SensorTable& sensors_;
  Experts& experts_;
  Loss loss_;
  OnlineFusion online_;
  Random random_;
  bool labelled_ = false;

  kernels::AlignedVector<float> losses_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_PAPER_COMBINER_H_
