#ifndef CORE_FUSION_CALIBRATION_MEAN_LABELS_H_
#define CORE_FUSION_CALIBRATION_MEAN_LABELS_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/line_fit.h"
#include "core/model/step.h"

namespace fusion::state::v1 {
class Fuser;
}

namespace fusion::core {

// Spreads a label that is the mean over a period onto that period's steps. The label gives the
// level, and the sensors give the swing about it: the truth at step t is taken to be
//
//   mean + the average over sensors of slope * (reading at t - the sensor's mean over the period)
//
// where each slope is fitted between the means of whole periods.
class MeanLabels {
 public:
  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);

  // A period is given as a call of Begin, one of Add for each step, and one of Fit. All values have
  // at least one entry per slot.
  void Begin();
  void Add(std::span<const double> values);
  // Each sensor's mean so far. NaN for one that missed too many steps for that to compare.
  std::vector<double> Means() const;
  void Fit(double mean);

  struct Swing {
    double size = 0;
    // From the sensors' disagreement about it.
    double standard_error = 0;
  };
  // For a step of that period.
  Swing SwingAt(std::span<const double> values) const;

  size_t MemoryBytes() const { return lines_.size() * sizeof(LineFit); }
  void Save(state::v1::Fuser* state) const;
  absl::Status Load(const state::v1::Fuser& state, int slots);

 private:
  // One sensor in the period in hand.
  struct Period {
    int count = 0;
    double mean = 0;
    double squares = 0;
    double slope = 0;
    double weight = 0;
  };

  bool Compares(const Period& period) const;

  int slots_ = 0;
  // Empty until the first mean label comes.
  std::vector<LineFit> lines_;
  int steps_ = 0;
  std::vector<Period> periods_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_CALIBRATION_MEAN_LABELS_H_
