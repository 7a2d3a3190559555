#ifndef CORE_FUSION_COMBINING_MINIMUM_VARIANCE_H_
#define CORE_FUSION_COMBINING_MINIMUM_VARIANCE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/combining/loss.h"
#include "core/fusion/math/error_autocorrelation.h"
#include "core/fusion/tuning.h"

namespace fusion::state::v1 {
class MinimumVariance;
}

namespace fusion::core {

// Weighs a few predictions so that their past errors cancel best (Bates and Granger, 1969). The
// weights w are at least 0, sum to 1, and minimise w'Ew + s Σ p_i E_ii w_i², where E holds the
// fading sums of the products of the errors. Near copies share one weight and do not outvote the
// rest. The shrinkage s spreads the weight, and falls as independent errors pile up. p is 1, except
// for the first member, whose penalty the options give.
//
// An error is the root of the loss, with its sign.
class MinimumVariance {
 public:
  explicit MinimumVariance(const tuning::Mixing& options) : options_(options) {}

  // Names the members. If they are not the same as before, it starts afresh.
  void UseMembers(std::vector<std::string> members);
  void Restart();

  // Lists have one entry per member, which is NaN where it sleeps. `excess` is empty, or has what
  // each member is feared to lose at this step beyond its usual loss. NaN if all sleep.
  float Mix(std::span<const float> predictions, std::span<const double> excess = {}) const;
  // `played` is what Mix gave at the time, and stands in for those that slept. `lateness` is how
  // many labels came between that step and its own.
  void Learn(const StepLoss& loss, std::span<const float> predictions, float played,
             double lateness);

  // The weights of those that are not NaN in `awake`, scaled to sum to 1. The others get 0.
  std::vector<double> Shares(std::span<const float> awake) const;
  // The mean square of the difference between two members.
  double UsualSquare(size_t i, size_t j) const {
    return count_ > 0 ? (Sum(i, i) - 2 * Sum(i, j) + Sum(j, j)) / count_ : 0;
  }
  // A member's fading sum of losses. It is above 0.
  double UsualLoss(size_t i) const;
  uint64_t labels() const { return labels_; }

  size_t MemoryBytes() const { return (sums_.size() + 3 * weights_.size()) * sizeof(double); }
  void Save(state::v1::MinimumVariance* state) const;
  // Follows UseMembers. A state with other members is ignored.
  absl::Status Load(const state::v1::MinimumVariance& state);

 private:
  double Sum(size_t i, size_t j) const { return sums_[i * weights_.size() + j]; }
  void Improve(double shrinkage);

  tuning::Mixing options_;
  std::vector<std::string> members_;
  std::vector<double> weights_;
  std::vector<double> sums_;
  double count_ = 0;
  uint64_t labels_ = 0;
  ErrorAutocorrelation errors_;

  std::vector<double> scratch_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_MINIMUM_VARIANCE_H_
