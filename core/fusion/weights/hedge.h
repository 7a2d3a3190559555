#ifndef CORE_FUSION_WEIGHTS_HEDGE_H_
#define CORE_FUSION_WEIGHTS_HEDGE_H_

#include <span>

#include "absl/status/status.h"
#include "core/fusion/weights/loss.h"
#include "core/fusion/weights/weights.h"

namespace fusion::core {

// Exponential weights that tune their own rate (AdaHedge: de Rooij, van Erven, Grünwald and Koolen,
// 2014), with forgetting. Nothing in it depends on units or on a horizon. An expert without an
// offer sleeps: it gains and loses nothing.
class Hedge {
 public:
  struct Options {
    // Weigh by the loss's gradient, and so seek the best blend, not the best expert.
    bool gradient = false;
    // In labels.
    double half_life = 0;
  };

  explicit Hedge(Options options);

  // The weighted mean, or NaN if every expert is asleep.
  float Mix(std::span<const float> offers) const { return weights_.Mix(offers).mean; }

  // `losses` is loss.OfEach(offers), which several hedges may share. `played` is the answer that
  // was given at that step, or NaN: where lateness made it worse, the rate falls by as much.
  void Learn(const StepLoss& loss, std::span<const float> offers, std::span<const float> losses,
             float played);

  // For when the loss changes its scale. The next step tunes the rate afresh.
  void RestartRate() { gap_ = 0; }

  Weights& weights() { return weights_; }
  const Weights& weights() const { return weights_; }

  void Save(state::v1::Weights* state) const;
  // See Weights::Load.
  absl::Status Load(const state::v1::Weights& state, int saved_size,
                    std::span<const int> former_places);

 private:
  bool gradient_;
  double keep_;
  // By how much the mixture has fallen short of the mix loss. The rate is inverse to it.
  double gap_ = 0;
  Weights weights_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_WEIGHTS_HEDGE_H_
