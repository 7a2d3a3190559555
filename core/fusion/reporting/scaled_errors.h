#ifndef CORE_FUSION_REPORTING_SCALED_ERRORS_H_
#define CORE_FUSION_REPORTING_SCALED_ERRORS_H_

#include "core/fusion/reporting/error_distribution.h"
#include "core/fusion/reporting/error_model.h"

namespace fusion::core {

// The adaptive preset's: each side has its own width, which follows the level, the disagreement of
// the sensors and of the models, and the age of the labels.
class ScaledErrors final : public ErrorModel {
 public:
  explicit ScaledErrors(const FamilyContext& context) : context_(context) {}

  void Configure(const v1::FusionSettings& settings) override;
  bool empty() const override { return fresh_.empty(); }
  void Predict(const StepInputs& step, const Answer& answer,
               std::span<double> offsets) const override;
  void Learn(const LabelledStep& step) override;

  size_t MemoryBytes() const override {
    return sizeof(*this) + fresh_.MemoryBytes() + steady_.MemoryBytes();
  }
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state) override;

 private:
  ErrorDistribution::Signs SignsOf(const StepInputs& step, double value, double disagreement) const;
  // By how much the steady answer's errors will have grown since the labels stopped.
  double Growth() const;

  FamilyContext context_;
  // Of the decisions, and of what would have been said had the labels stopped.
  ErrorDistribution fresh_;
  ErrorDistribution steady_;
  ErrorAutocorrelation steady_runs_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_SCALED_ERRORS_H_
