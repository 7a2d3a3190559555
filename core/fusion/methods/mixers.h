#ifndef CORE_FUSION_METHODS_MIXERS_H_
#define CORE_FUSION_METHODS_MIXERS_H_

#include <array>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/experts/summaries.h"
#include "core/fusion/weights/hedge.h"

namespace fusion::state::v1 {
class AdaptiveMethod;
}

namespace fusion::core {

// The two levels of weights of the adaptive preset.
//
// Weighting by the gradient finds blends that beat every expert, but swings when labels are late.
// Forgetting helps after a change, and hurts otherwise. So four mixers weigh all experts, and a
// second level weighs those four beside the regressions. The steady mixer weighs only the summaries
// that need no fresh label.
class Mixers {
 public:
  static constexpr int kFirstLevel = 4;
  // The finalists are the summaries, then the first level's answers, then the steady mixer's.
  static constexpr int kSteady = kSummaries + kFirstLevel;
  static constexpr int kFinalists = kSteady + 1;
  using Finalists = std::array<float, kernels::Padded(kFinalists)>;

  explicit Mixers(bool detection);

  // See Weights.
  void Rearrange(std::span<const int> former_places);
  void Reset(int expert);
  // See Hedge.
  void RestartRates();

  // Needs only the summaries.
  float MixSteady(const Finalists& finalists) const;
  // Fills in the first level's answers, and returns the second's.
  float Mix(std::span<const float> offers, Finalists* finalists) const;

  // `finalists` and `played` are what was said at the time. See Persistence for `run_length`.
  void Learn(const StepLoss& loss, std::span<const float> offers, const Finalists& finalists,
             float played, double run_length);

  // Each expert's share of the second level's answer, or of the steady mixer's. `awake` is NaN
  // for the experts that are asleep, and has the summaries from `summaries_at` on.
  std::vector<double> Shares(std::span<const float> awake, int summaries_at, bool steady) const;
  // The weights that rank the experts by their own loss, over a long time.
  std::span<const float> ranking() const { return first_level_[1].weights().values(); }

  void Save(state::v1::AdaptiveMethod* state) const;
  absl::Status Load(const state::v1::AdaptiveMethod& state, std::span<const int> former_places);

 private:
  std::array<Hedge, kFirstLevel> first_level_;
  Hedge top_;
  Hedge steady_;
  // 0 for a finalist that the mixer weighs, and else NaN.
  Finalists top_mask_;
  Finalists steady_mask_;
  kernels::AlignedVector<float> losses_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_MIXERS_H_
