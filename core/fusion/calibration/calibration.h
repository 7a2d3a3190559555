#ifndef CORE_FUSION_CALIBRATION_CALIBRATION_H_
#define CORE_FUSION_CALIBRATION_CALIBRATION_H_

#include <algorithm>
#include <array>

#include "core/fusion/math/known_range.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/tuning.h"

namespace fusion::state::v1 {
class Calibration;
}

namespace fusion::core {

// The ways in which a reading is corrected. A shifted view removes its offset, and a fitted one its
// gain too, as the newest few labels, the recent ones or all lasting ones show them.
enum View {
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
  // counts. Returns false for such a one. Several in a row that are off alike are a jump.
  bool Learn(double reading, double label, double tolerance);
  // Works out again what follows from the lasting line. That is due after each label while it is
  // young, and later only now and then. `jitter` is that of the sensor's Health.
  void Review(double jitter);
  bool young() const { return lasting_.count() < tuning::kYoungLineLabels; }

  // By how much the sensor has jumped, far more than its lines could follow. Screening takes this
  // off each reading before any other use, so that all that was learned of the sensor still holds.
  double jump() const { return jump_; }
  double WithoutJump(double reading) const {
    return std::clamp(reading - jump_, -kLargestValue, kLargestValue);
  }

  // Whether it has seen a label. Until then, every view is the reading itself.
  bool known() const { return lasting_.count() > 0; }

  std::array<double, kViews> Views(double reading) const {
    return {reading + newest_offset_, recent_.Shifted(reading), lasting_.Shifted(reading),
            recent_.Fitted(reading), lasting_.Fitted(reading)};
  }

  // The reading in the label's units, for comparing sensors.
  double Level(double reading) const {
    return std::clamp(lasting_.Scaled(reading, level_gain_), -kLargestValue, kLargestValue);
  }

  // Whether its line explains most of the labels' variance.
  bool tracks() const { return explained_ >= tuning::kTrackingShare; }
  // The variance that its line explains, over that which it leaves.
  double SignalToNoise() const { return signal_to_noise_; }
  // What the sensor tends to read at this truth, and how far it scatters about that.
  double ReadingAt(double truth) const { return lasting_.ReadingAt(truth, gain_); }
  double level_gain() const { return level_gain_; }
  double gain() const { return gain_; }
  double scatter() const { return scatter_; }
  const LineFit& lasting() const { return lasting_; }

  void Save(state::v1::Calibration* state) const;
  void Load(const state::v1::Calibration& state);

 private:
  bool MayBeJump(double reading, double error);
  double LevelGain(double jitter) const;
  void SetExplained(double explained);

  double jump_ = 0;
  double newest_offset_ = 0;
  LineFit recent_;
  LineFit lasting_;

  // How many errors in a row were unusual and alike, their mean, and the last reading.
  uint64_t unusual_ = 0;
  double unusual_error_ = 0;
  double unusual_reading_ = 0;

  double level_gain_ = 1;
  double explained_ = 0;
  double signal_to_noise_ = 0;
  double gain_ = 0;
  double scatter_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_CALIBRATION_CALIBRATION_H_
