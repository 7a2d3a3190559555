#ifndef CORE_FUSION_REPORTING_OUTPUT_H_
#define CORE_FUSION_REPORTING_OUTPUT_H_

#include <cstddef>

#include "absl/status/status.h"
#include "core/fusion/families/step_inputs.h"
#include "core/fusion/screening/screen.h"
#include "core/model/step.h"
#include "fusion/v1/fusion_settings.pb.h"

namespace fusion::core {

// What a decision says beside its value: a measurement's interval, or a detection's alarm.
class Output {
 public:
  virtual ~Output() = default;

  virtual void Configure(const v1::FusionSettings& settings) = 0;
  // Whether Complete would read Screened::trust.
  virtual bool NeedsTrust() const { return false; }
  // The decision has its value and its mode.
  virtual void Complete(const Screened& screened, const StepInputs& step, const Answer& answer,
                        Decision* decision) = 0;
  virtual void Learn(const LabelledStep& /*step*/) {}

  virtual size_t MemoryBytes() const { return 0; }
  virtual void Save(state::v1::Fuser* state) const = 0;
  virtual absl::Status Load(const state::v1::Fuser& state) = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_OUTPUT_H_
