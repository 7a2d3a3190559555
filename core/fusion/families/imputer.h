#ifndef CORE_FUSION_FAMILIES_IMPUTER_H_
#define CORE_FUSION_FAMILIES_IMPUTER_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/families/family.h"
#include "core/fusion/math/line_fit.h"

namespace fusion::state::v1 {
class Imputer;
}

namespace fusion::core {

// Gives the fitted models a reading of every sensor. It learns what each one reads at a given level
// of the others, and that stands in for a missing reading. A measurement that is far from it is
// also drawn back towards it: a sensor that is starting to fail gets past screening for a while,
// and a regression would pass its error on in full.
class Imputer {
 public:
  explicit Imputer(const FamilyContext& context) : context_(context) {}

  // Each gives one reading per slot, which lasts until the next call. Once there are labels, a
  // sensor that none has met is missing.
  std::span<const double> ForDecision(const StepInputs& step);
  std::span<const double> Learn(const StepInputs& step);
  void Forget(SensorId id);
  // Whether Learn would meet a sensor for the first time.
  bool MeetsNewcomer(const StepInputs& step) const;
  // What each sensor tends to read at this level, of those that labels have met.
  std::vector<double> UsualReadings(double level) const;

  // From the level to the sensor's reading: its "truth" is the level.
  const LineFit& fit(SensorId id) const { return fits_[id]; }

  // What the sensors agreed on at the last decision that gave no cause for doubt, or NaN.
  double level() const { return level_; }

  size_t MemoryBytes() const { return context_.sensors.slots() * (sizeof(LineFit) + 16); }
  void Save(state::v1::Imputer* state) const;
  absl::Status Load(const state::v1::Imputer& state);

 private:
  void FollowSlots();
  // Where the sensors put the truth: the median of their calibrated readings.
  double Level(std::span<const double> values);
  bool IsDoubtful(const StepInputs& step, double level) const;
  double DrawBack(double reading, const LineFit& fit, double level, double excess) const;

  FamilyContext context_;
  std::vector<LineFit> fits_;
  // The level of the last decision, which stands in for a doubtful one.
  double level_ = kMissing;
  bool learned_ = false;

  std::vector<double> readings_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_IMPUTER_H_
