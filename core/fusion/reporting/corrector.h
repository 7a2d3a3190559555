#ifndef CORE_FUSION_REPORTING_CORRECTOR_H_
#define CORE_FUSION_REPORTING_CORRECTOR_H_

#include <algorithm>
#include <cmath>

#include "core/fusion/calibration/calibration.h"
#include "core/fusion/math/wrap.h"
#include "core/fusion/quantity/reading_filter.h"
#include "core/fusion/reporting/limits.h"
#include "core/model/step.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Sums a sensor's calibration up in one line that people can read and apply, and applies it.
class Corrector {
 public:
  struct Line {
    double slope = 1;
    double intercept = 0;
  };

  // The limits must outlive it.
  explicit Corrector(const Limits& limits) : limits_(limits) {}

  void Configure(const v1::GroupSettings& settings) {
    filter_ = ReadingFilter(settings.fusion());
    period_ = settings.fusion().period();
    cumulative_ = settings.fusion().cumulative();
    probabilities_ = settings.kind() == v1::KIND_DETECTION;
  }

  // It changes nothing until the sensor has seen a label.
  Line LineOf(const Calibration& calibration) const {
    // A least-squares line through labels that hardly moved is flat, and would hide a real change.
    constexpr double kLeastSignalToNoise = 0.1;
    const LineFit& fit = calibration.lasting();
    const bool fits = probabilities_ || calibration.SignalToNoise() >= kLeastSignalToNoise;
    const double slope = period_ > 0 ? 1 : fits ? fit.slope() : calibration.level_gain();
    return {slope, fit.Scaled(-calibration.jump(), slope)};
  }

  // NaN for a reading that the settings rule out, and for a running total, whose start is unknown.
  double Correct(const Calibration& calibration, double reading) const {
    if (cumulative_ || !filter_.Allows(reading)) return kMissing;
    if (!calibration.known()) return reading;
    const Line line = LineOf(calibration);
    const double value = line.slope * reading + line.intercept;
    if (period_ > 0) return Wrapped(value, period_);
    return probabilities_ ? std::clamp(value, 0.0, 1.0) : limits_.Clamp(value);
  }

 private:
  const Limits& limits_;
  ReadingFilter filter_;
  double period_ = 0;
  bool cumulative_ = false;
  bool probabilities_ = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_CORRECTOR_H_
