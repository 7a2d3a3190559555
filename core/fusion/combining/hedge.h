#ifndef CORE_FUSION_COMBINING_HEDGE_H_
#define CORE_FUSION_COMBINING_HEDGE_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/combining/loss.h"
#include "core/fusion/combining/weights.h"

namespace fusion::core {

// Exponential weights that tune their own rate (AdaHedge: de Rooij, van Erven, Grünwald and Koolen,
// 2014), with forgetting. Nothing in it depends on units or on a horizon. An expert without an
// prediction sleeps: it gains and loses nothing.
class Hedge {
 public:
  // What an expert is charged.
  enum class Charge {
    // Its loss, which seeks the best expert.
    kLoss,
    // The loss's gradient at the mixture, which seeks the best blend.
    kGradient,
  };

  // The half-life is in labels.
  Hedge(Charge charge, double half_life);

  // The weighted mean, or NaN if every expert is asleep.
  float Mix(std::span<const float> predictions) const { return weights_.Mean(predictions); }

  // `losses` is loss.OfEach(predictions), which the gradient does not read. `played` is the answer
  // that was given at that step, or NaN: where lateness made it worse, the rate falls by as much.
  // `caution` is at least 1, and divides the rate.
  void Learn(const StepLoss& loss, std::span<const float> predictions,
             std::span<const float> losses, float played, double caution);

  // For when the loss changes its scale. The next step tunes the rate afresh.
  void RestartRate() { gap_ = 0; }

  Weights& weights() { return weights_; }
  const Weights& weights() const { return weights_; }

  void Save(state::v1::Weights* state) const;
  // See Weights::Load.
  absl::Status Load(const state::v1::Weights& state, int saved_size,
                    std::span<const int> former_places);

 private:
  // An expert's charge is `factor` times its entry of `values`, plus a constant. `played` is in the
  // terms of `values`, or NaN.
  void Update(std::span<const float> values, const kernels::Mixture& now, double factor,
              double played, double caution);

  Charge charge_;
  double keep_;
  // By how much the mixture has fallen short of the mix loss. The rate is inverse to it.
  double gap_ = 0;
  // Small corrections of all scores are saved up, so that most labels take one pass.
  double owed_share_ = 0;
  double owed_bits_ = 0;
  Weights weights_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_HEDGE_H_
