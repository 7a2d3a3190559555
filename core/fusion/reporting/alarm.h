#ifndef CORE_FUSION_REPORTING_ALARM_H_
#define CORE_FUSION_REPORTING_ALARM_H_

#include "core/fusion/reporting/output.h"

namespace fusion::core {

// Raises a detection's alarm at the threshold, and ends it once the hysteresis has been passed.
class Alarm final : public Output {
 public:
  void Configure(const v1::FusionSettings& settings) override;
  void Complete(const Screened& screened, const StepInputs& step, const Answer& answer,
                Decision* decision) override;

  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state) override;

 private:
  double threshold_ = 0;
  double hysteresis_ = 0;
  bool raised_ = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_ALARM_H_
