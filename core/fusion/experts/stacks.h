#ifndef CORE_FUSION_EXPERTS_STACKS_H_
#define CORE_FUSION_EXPERTS_STACKS_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/experts/ridge.h"
#include "core/fusion/experts/summaries.h"
#include "core/fusion/sensors/fleet.h"

namespace fusion::state::v1 {
class Stacks;
}

namespace fusion::core {

inline double PooledWeight(const Calibration& calibration) {
  return calibration.SignalToNoise() + 1e-9;
}

// The mean of the calibrated sensors, each weighted by how well it explains the labels. NaN if
// none with a value is calibrated.
double PooledEstimate(const Fleet& fleet, std::span<const double> values);

// Regressions of the label on the base. The pooled estimate is one more input, which speaks for
// the sensors outside the base, and tells what a missing sensor would have read.
class Stacks {
 public:
  enum Which { kRecent, kLasting, kCount };
  // The summaries from kRecentStack on.
  static constexpr int kOffers = kCautiousDiscriminant + 1 - kRecentStack;

  explicit Stacks(bool detection);

  // Drops the sensors that have left the base, which is sorted.
  void KeepOnly(std::span<const SensorId> base);

  bool ready() const { return ridges_[0].solved(); }
  // NaN for a stack that has not learned enough. `median` is that of the calibrated sensors.
  std::array<double, kOffers> Predict(const Fleet& fleet, std::span<const double> values,
                                      double pooled, double median);
  // Sensors of the base join at their first label.
  void Learn(const Fleet& fleet, std::span<const SensorId> base, std::span<const double> values,
             double label);

  // Adds each sensor's influence on a stack to `influences`. Returns the pooled estimate's.
  double AddInfluences(Which which, std::span<double> influences) const;

  size_t MemoryBytes() const;
  void Save(state::v1::Stacks* state) const;
  absl::Status Load(const state::v1::Stacks& state, std::span<const SensorId> base);

 private:
  void FillInputs(const Fleet& fleet, std::span<const double> values, double pooled);
  void TameInputs(const Fleet& fleet, std::span<const double> values, double median);

  bool detection_;
  std::vector<SensorId> sensors_;
  std::vector<Ridge> ridges_;
  std::vector<double> inputs_;
  std::vector<double> tamed_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_EXPERTS_STACKS_H_
