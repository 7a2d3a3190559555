#ifndef CORE_FUSION_REPORTING_RECENT_ERRORS_H_
#define CORE_FUSION_REPORTING_RECENT_ERRORS_H_

#include <vector>

#include "core/fusion/reporting/error_model.h"
#include "core/fusion/reporting/error_window.h"

namespace fusion::core {

// The paper preset's: one width for both sides and all steps, from the newest errors. Other
// quantiles lie where they would in a normal distribution.
class RecentErrors final : public ErrorModel {
 public:
  explicit RecentErrors(const FamilyContext& /*context*/) {}

  void Configure(const v1::FusionSettings& settings) override;
  bool empty() const override { return window_.empty(); }
  void Predict(const StepInputs& step, const Answer& answer,
               std::span<double> offsets) const override;
  void Learn(const LabelledStep& step) override { window_.Add(step.decision - step.label); }

  size_t MemoryBytes() const override { return window_.MemoryBytes(); }
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state) override;

 private:
  ErrorWindow window_;
  std::vector<double> normal_offsets_;
};

// The offsets of ErrorModel::Predict for errors that are normal, with a standard deviation of 1.
std::vector<double> NormalOffsets(const v1::FusionSettings& settings);

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_RECENT_ERRORS_H_
