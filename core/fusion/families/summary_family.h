#ifndef CORE_FUSION_FAMILIES_SUMMARY_FAMILY_H_
#define CORE_FUSION_FAMILIES_SUMMARY_FAMILY_H_

#include "core/fusion/families/family.h"
#include "core/fusion/families/statistics.h"

namespace fusion::core {

// One expert: a statistic of all the sensors that are awake.
template <typename Statistic>
class SummaryFamily final : public Family {
 public:
  ExpertNames Name() override {
    return {.of_group = {{.name = Statistic::kName, .role = Role::kSummary}}};
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    predictions.Set(0, Statistic::Of(step.offsets));
  }

  double Evaluate(const Expert& /*expert*/, const StepInputs& step) const override {
    return Statistic::Of(step.scaled);
  }
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_SUMMARY_FAMILY_H_
