#ifndef CORE_FUSION_COMBINING_ADAPTIVE_COMBINER_H_
#define CORE_FUSION_COMBINING_ADAPTIVE_COMBINER_H_

#include <string>
#include <vector>

#include "core/fusion/combining/combiner.h"
#include "core/fusion/combining/fresh_mixer.h"
#include "core/fusion/combining/loss.h"
#include "core/fusion/combining/steady_mixer.h"

namespace fusion::core {

// The adaptive preset: the consensus before the first label, and then the fresh answer, which
// gives way to the steady one as the labels grow older than is usual.
class AdaptiveCombiner final : public Combiner {
 public:
  AdaptiveCombiner(const FamilyContext& context, Experts* experts);

  void Follow(const ExpertTable& before) override;
  void Forget(SensorId id) override;

  Answer Combine(const StepInputs& step) override;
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
  std::vector<double> AttributeConsensus(Attribution* attribution) const;

  const v1::GroupSettings& settings_;
  const LabelHistory& labels_;
  Experts& experts_;
  Loss loss_;
  SteadyMixer steady_;
  FreshMixer fresh_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_ADAPTIVE_COMBINER_H_
