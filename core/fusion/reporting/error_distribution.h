#ifndef CORE_FUSION_REPORTING_ERROR_DISTRIBUTION_H_
#define CORE_FUSION_REPORTING_ERROR_DISTRIBUTION_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/moments.h"

namespace fusion::state::v1 {
class ErrorDistribution;
}

namespace fusion::core {

// The quantiles of an error, given a few signs of how large it will be. A regression on the signs
// predicts the error's size, and a fading histogram holds the errors as multiples of that size
// (normalised conformal prediction: Papadopoulos, Gammerman and Vovk, 2008).
class ErrorDistribution {
 public:
  // Errors may grow or shrink with the first. The others are disagreements, which can only widen.
  using Signs = std::array<double, 3>;

  ErrorDistribution();

  // Each is between 0 and 1.
  void SetLevels(std::vector<double> levels);
  void Add(double error, const Signs& signs);

  bool empty() const { return count_ == 0; }
  // Each level's quantile is its multiple of this.
  double Size(const Signs& signs) const;
  Signs UsualSigns() const { return {moments_.mean(1), moments_.mean(2), moments_.mean(3)}; }
  std::span<const double> multiples() const { return multiples_; }
  double median_multiple() const { return median_multiple_; }

  size_t MemoryBytes() const { return moments_.MemoryBytes(); }
  void Save(state::v1::ErrorDistribution* state) const;
  absl::Status Load(const state::v1::ErrorDistribution& state);

 private:
  static constexpr int kBins = 128;

  double UsualSize(const Signs& signs) const;
  // Takes the waiting errors into the histogram, and solves the regression again.
  void Review();
  void FindMultiples();

  std::vector<double> levels_;
  uint64_t count_ = 0;
  // Of the errors' sizes and the signs.
  Moments moments_;
  LinearModel line_;
  // The mean sizes of the multiples, lately and over a long time.
  double recent_multiple_ = 1;
  double lasting_multiple_ = 1;
  // Bins are even in z / (2 + |z|), where z is the multiple, so they widen towards the tails.
  std::array<double, kBins> bins_;
  std::vector<uint32_t> waiting_bins_;

  std::vector<double> multiples_;
  double median_multiple_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_ERROR_DISTRIBUTION_H_
