#ifndef CORE_FUSION_FAMILIES_RESIDUAL_CORRECTOR_H_
#define CORE_FUSION_FAMILIES_RESIDUAL_CORRECTOR_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/ridge.h"

namespace fusion::state::v1 {
class Refiner;
}

namespace fusion::core {

// Corrects an estimate by the recent past: by where the estimate itself has been, which smooths
// noise or makes up for sensors that trail, and by its errors at the newest labels. It learns from
// the inputs as they were at the time, so it finds out how much a late label is still worth.
class ResidualCorrector {
 public:
  static constexpr int kInputs = 12;
  using Inputs = std::array<float, kInputs>;

  struct Options {
    double half_life;
    // Whether the consensus's own past is an input too.
    bool reads_consensus;
    bool clips_inputs;
  };

  explicit ResidualCorrector(Options options);

  // Is called once for each step with an estimate.
  Inputs Observe(double estimate, double consensus, double newest_label);
  double Correct(double estimate, const Inputs& inputs) const;

  // `newest` says that no later step has a label yet.
  void Learn(double estimate, const Inputs& inputs, double label, bool newest);

  // How many of the inputs it reads.
  int inputs() const { return ridge_.inputs(); }
  // The estimate's error at the newest label.
  double newest_residual() const { return residuals_[0]; }

  size_t MemoryBytes() const { return ridge_.MemoryBytes(); }
  void Save(state::v1::Refiner* state) const;
  absl::Status Load(const state::v1::Refiner& state);

 private:
  Options options_;
  std::vector<double> traces_;
  std::array<double, 3> residuals_ = {};
  Ridge ridge_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_RESIDUAL_CORRECTOR_H_
