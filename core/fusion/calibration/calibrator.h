#ifndef CORE_FUSION_CALIBRATION_CALIBRATOR_H_
#define CORE_FUSION_CALIBRATION_CALIBRATOR_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/fusion/calibration/calibration.h"
#include "core/model/step.h"

namespace fusion::state::v1 {
class Fuser;
}

namespace fusion::core {

// Keeps a calibration for each slot, and teaches them.
class Calibrator {
 public:
  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);

  // Takes the group's `count`th label. Values that it shows to be wild go missing. See
  // Calibration::Learn for `tolerance`, and Calibration::Review for the jitter.
  void Learn(double label, uint64_t count, double tolerance,
             absl::FunctionRef<double(SensorId)> jitter_of, std::span<double> values);

  const Calibration& operator[](SensorId id) const { return calibrations_[id]; }
  int slots() const { return static_cast<int>(calibrations_.size()); }

  // The mean of the fitted readings, each weighted by its signal-to-noise ratio. NaN if no sensor
  // with a value is calibrated. Until gains are fitted, a sensor in other units can put it
  // anywhere.
  double Pooled(std::span<const double> values) const;
  // Each slot's weight in that mean.
  std::vector<double> PooledWeights() const;

  size_t MemoryBytes() const { return calibrations_.size() * sizeof(Calibration); }
  void Save(state::v1::Fuser* state) const;
  absl::Status Load(const state::v1::Fuser& state, int slots);

 private:
  std::vector<Calibration> calibrations_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_CALIBRATION_CALIBRATOR_H_
