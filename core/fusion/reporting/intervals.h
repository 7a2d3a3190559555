#ifndef CORE_FUSION_REPORTING_INTERVALS_H_
#define CORE_FUSION_REPORTING_INTERVALS_H_

#include <memory>
#include <utility>
#include <vector>

#include "core/fusion/reporting/error_model.h"
#include "core/fusion/reporting/output.h"

namespace fusion::core {

// Gives a measurement its interval and its quantiles: from past errors, or before any from the
// sensors' disagreement.
class Intervals final : public Output {
 public:
  Intervals(const SensorTable& sensors, std::unique_ptr<ErrorModel> errors)
      : sensors_(sensors), errors_(std::move(errors)) {}

  void Configure(const v1::FusionSettings& settings) override;
  bool NeedsTrust() const override { return errors_->empty(); }
  void Complete(const Screened& screened, const StepInputs& step, const Answer& answer,
                Decision* decision) override;
  void Learn(const LabelledStep& step) override { errors_->Learn(step); }

  size_t MemoryBytes() const override { return errors_->MemoryBytes(); }
  void Save(state::v1::Fuser* state) const override { errors_->Save(state); }
  absl::Status Load(const state::v1::Fuser& state) override { return errors_->Load(state); }

 private:
  // Of the consensus, if the sensors' errors are independent and share no bias.
  double StandardError(const Screened& screened) const;

  const SensorTable& sensors_;
  std::unique_ptr<ErrorModel> errors_;
  std::vector<double> quantile_levels_;
  // See ErrorModel::Predict.
  std::vector<double> normal_offsets_;
  std::vector<double> offsets_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_INTERVALS_H_
