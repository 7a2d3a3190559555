#ifndef CORE_FUSION_SENSORS_CALIBRATION_H_
#define CORE_FUSION_SENSORS_CALIBRATION_H_

#include <algorithm>
#include <array>

#include "core/fusion/sensors/known_range.h"
#include "core/fusion/sensors/line_fit.h"

namespace fusion::state::v1 {
class Calibration;
}

namespace fusion::core {

// The ways in which a sensor is offered. A shifted view removes its offset, and a fitted one its
// gain too, as the newest few labels, the recent ones or all lasting ones show them.
enum View {
  kRaw,
  kNewestShifted,
  kRecentShifted,
  kLastingShifted,
  kRecentFitted,
  kLastingFitted,
  kViews
};

// What the labels have shown of one sensor's offset and gain.
class Calibration {
 public:
  // A reading that is off by far more than `tolerance`, and than is usual for this sensor, hardly
  // counts. Returns false for such a one.
  bool Learn(double reading, double label, double tolerance);

  // Whether it has seen a label. Until then, every view is the reading itself.
  bool known() const { return lasting_.count() > 0; }

  std::array<double, kViews> Views(double reading) const {
    return {reading,
            reading + newest_offset_,
            recent_.Shifted(reading),
            lasting_.Shifted(reading),
            recent_.Fitted(reading),
            lasting_.Fitted(reading)};
  }

  // The reading in the label's units, for comparing sensors. The fitted gain is used only where it
  // explains the labels well: that of a calm spell is near 0, and would hide the next real change.
  double Level(double reading) const {
    const double level = tracks() ? lasting_.Fitted(reading) : lasting_.Shifted(reading);
    return std::clamp(level, -kLargestValue, kLargestValue);
  }

  // Whether its line explains most of the labels' variance.
  bool tracks() const { return explained_ >= 0.5; }
  // The variance that its line explains, over that which it leaves.
  double SignalToNoise() const { return explained_ / (1 + 1e-9 - explained_); }
  const LineFit& recent() const { return recent_; }
  const LineFit& lasting() const { return lasting_; }

  void Save(state::v1::Calibration* state) const;
  void Load(const state::v1::Calibration& state);

 private:
  double newest_offset_ = 0;
  LineFit recent_;
  LineFit lasting_;
  double explained_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SENSORS_CALIBRATION_H_
