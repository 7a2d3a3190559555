#ifndef CORE_FUSION_TRANSFORM_H_
#define CORE_FUSION_TRANSFORM_H_

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/quantity/quantity.h"
#include "core/fusion/screening/sensor_table.h"
#include "core/model/pending_step.h"

namespace fusion::core {

// The first and the last stage of a step: it applies the group's quantity to the sensors, and not
// to the covariates, and keeps the plain values for the step's label.
class Transform {
 public:
  // The table must outlive it.
  Transform(const v1::FusionSettings& settings, const SensorTable& sensors);

  Quantity& quantity() { return *quantity_; }
  const Quantity& quantity() const { return *quantity_; }

  // The result lasts until the next call.
  Step ToPlain(const Step& reported);
  // Turns the decision for that step back. `pending` was recorded from the plain values, and gets
  // the reported ones, as the history has them.
  void Publish(const Step& reported, Decision* decision, PendingStep* pending);
  // The step as it was recorded before Publish. The result lasts until the next call. It has no
  // decision if its record is damaged.
  const PendingStep& Recall(const PendingStep& published);

 private:
  const SensorTable& sensors_;
  std::unique_ptr<Quantity> quantity_;
  std::vector<double> of_sensors_;
  PendingStep recalled_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_TRANSFORM_H_
