#ifndef CORE_FUSION_SCREENING_LABEL_SCREEN_H_
#define CORE_FUSION_SCREENING_LABEL_SCREEN_H_

#include <cstdint>

#include "core/fusion/calibration/calibrator.h"
#include "core/fusion/screening/label_history.h"
#include "core/fusion/screening/sensor_table.h"
#include "core/model/pending_step.h"

namespace fusion::core {

// Keeps mistyped labels from being learned. What it is given must outlive it.
class LabelScreen {
 public:
  LabelScreen(const SensorTable& sensors, const Calibrator& calibrator, const LabelHistory& labels)
      : sensors_(sensors), calibrator_(calibrator), labels_(labels) {}

  // Whether a label lies far outside the known range, and much further from all that was said at
  // its step than labels usually do. The third such label in a row is believed.
  bool IsOutlier(const PendingStep& step, double label);

  void Save(state::v1::LabelHistory* state) const;
  void Load(const state::v1::LabelHistory& state);

 private:
  // From the decision, or from the nearest calibrated reading.
  double Distance(const PendingStep& step, double label) const;

  const SensorTable& sensors_;
  const Calibrator& calibrator_;
  const LabelHistory& labels_;
  uint64_t outliers_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_LABEL_SCREEN_H_
