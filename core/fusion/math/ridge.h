#ifndef CORE_FUSION_MATH_RIDGE_H_
#define CORE_FUSION_MATH_RIDGE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/aligned_vector.h"
#include "core/fusion/math/error_autocorrelation.h"

namespace fusion::state::v1 {
class Ridge;
}

namespace fusion::core {

// A ridge regression with an intercept and with forgetting: the slopes solve (C + p diag C) b = c,
// where C is the inputs' covariance and c their covariance with the target. It keeps the moments,
// and solves them again every so many samples. Nothing in it depends on the units of an input. The
// penalty tunes itself: it grows with the share that is left unexplained and with the length of the
// runs of errors, and falls with the number of samples.
class Ridge {
 public:
  // The half-life is in samples.
  Ridge(double half_life, int inputs);

  // NaN until the first solve.
  double Predict(std::span<const double> inputs) const;
  // Cuts each input off at `deviations` standard deviations from its mean.
  double PredictClipped(std::span<const double> inputs, double deviations) const;
  // For a target of 0 or 1: the probability of 1 where Predict gives `line`, by linear discriminant
  // analysis. The evidence of the inputs counts for the share `credence`.
  double Probability(double line, double credence) const;
  void Learn(std::span<const double> inputs, double target);

  // Adds a last input, as if it had always been offset + gain * input 0.
  void AddInput(double offset, double gain);
  void RemoveInput(int input);

  bool solved() const { return solved_at_ > 0; }
  int inputs() const { return static_cast<int>(slopes_.size()); }
  // How far one standard deviation of an input moves the line.
  double Influence(int input) const;

  size_t MemoryBytes() const { return 2 * moments_.size() * sizeof(double); }
  void Save(state::v1::Ridge* state) const;
  absl::Status Load(const state::v1::Ridge& state, int inputs);

 private:
  // Of columns i and j, where the target is column 0.
  double Moment(int i, int j) const;
  // Column i becomes gains[i] times what column sources[i] was.
  void Recombine(std::span<const int> sources, std::span<const double> gains);
  void Resize(int inputs);
  void Solve();

  double keep_;
  uint64_t samples_ = 0;
  uint64_t solved_at_ = 0;
  // The fading number of samples.
  double count_ = 0;
  double explained_ = 0;
  ErrorAutocorrelation errors_;
  std::vector<double> means_;
  kernels::AlignedVector<double> moments_;
  std::vector<double> slopes_;

  kernels::AlignedVector<double> row_;
  std::vector<double> system_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_RIDGE_H_
