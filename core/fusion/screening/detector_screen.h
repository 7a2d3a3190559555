#ifndef CORE_FUSION_SCREENING_DETECTOR_SCREEN_H_
#define CORE_FUSION_SCREENING_DETECTOR_SCREEN_H_

#include <span>
#include <vector>

#include "core/fusion/screening/screen.h"
#include "core/fusion/tuning.h"

namespace fusion::core {

// Judges each detector by its own past alone. They are not screened against each other: a sound one
// may be the only one to see a target, or say 0 for months.
class DetectorScreen final : public Screen {
 public:
  using Screen::Screen;

  std::span<const double> Scale(std::span<const double> values) override;
  double Agreed(const Screened& screened) const override;

 private:
  void Compare(const Step& step, Needs needs) override;
  double TrustFloor(double /*typical_deviation*/) const override {
    return tuning::kDetectorTrustFloor;
  }
  std::span<const double> ScaleForDecision(Needs needs) override;
  void Clip(std::span<double> values) const override;

  std::vector<double> scaled_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_DETECTOR_SCREEN_H_
