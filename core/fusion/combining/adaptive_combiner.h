#ifndef CORE_FUSION_COMBINING_ADAPTIVE_COMBINER_H_
#define CORE_FUSION_COMBINING_ADAPTIVE_COMBINER_H_

#include <string>
#include <vector>

#include "core/fusion/combining/combiner.h"
#include "core/fusion/combining/loss.h"
#include "core/fusion/combining/mixers.h"

namespace fusion::core {

// The adaptive preset: two levels of self-tuning weights while labels come, the steady mixer once
// they have stopped, and the consensus before the first. docs/fusion.md tells what each is for.
class AdaptiveCombiner final : public Combiner {
 public:
  AdaptiveCombiner(const FamilyContext& context, Experts* experts);

  void Follow(const ExpertTable& before) override;
  void Forget(SensorId id) override;

  double Combine(const StepInputs& step) override;
  double ScoringCentre(double decision, double /*label*/) const override { return decision; }
  void Learn(LabelledStep* step) override;

  v1::Mode mode() const override { return labels_.mode(); }
  std::string ModeReason() const override { return labels_.ModeReason(); }
  Screen::Needs needs() const override {
    return {.label_age = mode() == v1::MODE_SUPERVISED ? labels_.usual_age() : 0};
  }
  std::vector<double> Attribute(Attribution* attribution) const override;

  size_t MemoryBytes() const override;
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state) override;

 private:
  bool AnswersSteadily() const { return mode() == v1::MODE_COASTING || !labels_.tried(); }
  std::vector<double> AttributeConsensus(Attribution* attribution) const;

  const v1::GroupSettings& settings_;
  const LabelHistory& labels_;
  Experts& experts_;
  Loss loss_;
  Mixers mixers_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_ADAPTIVE_COMBINER_H_
