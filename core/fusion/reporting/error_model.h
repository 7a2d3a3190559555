#ifndef CORE_FUSION_REPORTING_ERROR_MODEL_H_
#define CORE_FUSION_REPORTING_ERROR_MODEL_H_

#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "core/fusion/families/family.h"

namespace fusion::core {

// Learns how far from a measurement's decision the truth may lie.
class ErrorModel {
 public:
  virtual ~ErrorModel() = default;

  virtual void Configure(const v1::FusionSettings& settings) = 0;
  // Whether it has no error to go by yet.
  virtual bool empty() const = 0;
  // Gives the truth less the decision at the two ends of the interval, and then at each of the
  // settings' quantiles.
  virtual void Predict(const StepInputs& step, const Answer& answer,
                       std::span<double> offsets) const = 0;
  virtual void Learn(const LabelledStep& step) = 0;

  virtual size_t MemoryBytes() const = 0;
  virtual void Save(state::v1::Fuser* state) const = 0;
  // Follows Configure.
  virtual absl::Status Load(const state::v1::Fuser& state) = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_ERROR_MODEL_H_
