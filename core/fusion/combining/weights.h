#ifndef CORE_FUSION_COMBINING_WEIGHTS_H_
#define CORE_FUSION_COMBINING_WEIGHTS_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/kernels.h"

namespace fusion::state::v1 {
class Weights;
}

namespace fusion::core {

// For each identity in `now`, its place in `before`, or -1 if it is new or empty.
std::vector<int> FormerPlaces(std::span<const std::string> before,
                              std::span<const std::string> now);

// One weight per expert, kept as its logarithm, so that none is lost to underflow. Updates are
// relative to the mixture, which leaves a new expert level with it at a weight of 1.
class Weights {
 public:
  // Entry i becomes what entry former_places[i] was, or new. The size must be a padded one.
  void Rearrange(std::span<const int> former_places);
  void Reset(int expert);
  void ResetAll();

  // See the kernels of the same names.
  kernels::Mixture Mix(std::span<const float> values) const {
    return kernels::Mix(weights_, values);
  }
  float Mean(std::span<const float> values) const { return kernels::Mean(weights_, values); }
  float Reweigh(kernels::WeightUpdate update, std::span<const float> values) {
    return kernels::Reweigh(update, values, scores_, weights_);
  }
  void Rescale(float shift, float shrink, float floor, std::span<const float> values) {
    kernels::Rescale(shift, shrink, floor, values, scores_, weights_);
  }

  // The weights of the entries that are not NaN in `awake`, scaled to sum to 1. The others get 0.
  std::vector<double> Shares(std::span<const float> awake) const;
  // Not normalised, and all above 0.
  std::span<const float> values() const { return weights_; }

  void Save(state::v1::Weights* state) const;
  // Takes weights that were saved for `saved_size` experts, and rearranges them.
  absl::Status Load(const state::v1::Weights& state, int saved_size,
                    std::span<const int> former_places);

 private:
  kernels::AlignedVector<float> scores_;
  kernels::AlignedVector<float> weights_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_WEIGHTS_H_
