#ifndef CORE_FUSION_SCREENING_MEASUREMENT_SCREEN_H_
#define CORE_FUSION_SCREENING_MEASUREMENT_SCREEN_H_

#include <span>

#include "core/fusion/screening/screen.h"

namespace fusion::core {

// Compares sensors that measure the same thing, after calibration, with each other and with the
// known range. docs/faults.md has the rules.
class MeasurementScreen final : public Screen {
 public:
  using Screen::Screen;

  void RecheckOutliers(Recalled& step, double label) override;
  double CalibrationTolerance() const override;

 private:
  void Compare(const Step& step, Needs needs) override;
  double TrustFloor(double typical_deviation) const override;
  void FindLevels(Recalled* step) override;
  void RestartComparisons() override;

  void AcceptAll(Nanos time);
  void FindOverdue();
  // Returns how many sensors it rests on.
  int FindAnchor();
  bool LeaveOutTheNoisyOfTwo();
  bool IsInConflict(double harmless, Needs needs);
  // `witnesses` and `least_deviation` are those of the step.
  void Judge(SensorId id, Nanos time, Needs needs, int witnesses, double least_deviation);
  bool IsWild(SensorId id, double distance);
  bool IsStuck(SensorId id, double distance, double noise);
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_MEASUREMENT_SCREEN_H_
