#ifndef CORE_FUSION_COMBINING_FRESH_MIXER_H_
#define CORE_FUSION_COMBINING_FRESH_MIXER_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/combining/hedge.h"
#include "core/fusion/combining/minimum_variance.h"
#include "core/fusion/families/expert_table.h"

namespace fusion::state::v1 {
class AdaptiveMethod;
}

namespace fusion::core {

// Gives the answer while labels are fresh. Exponential weights blend all experts, with a short and
// a long memory, and so soon follow a sensor that drifts, fails or joins. Those two blends and the
// corrections of the steady answer are then weighed against the steady answer itself, which keeps
// the weight unless they do clearly better.
//
// `predictions` has one entry per place of the table, and `mixtures` one for each of kNames.
class FreshMixer {
 public:
  static constexpr int kBlends = 2;
  static constexpr int kSteady = kBlends;
  // Their identities in stored state.
  static constexpr std::array<const char*, kSteady + 1> kNames = {"recent blend", "lasting blend",
                                                                  "steady"};

  // The table must outlive it.
  explicit FreshMixer(const ExpertTable& table);

  // Follows a change of the table. An expert that is in both keeps its weights.
  void Follow(const ExpertTable& before);
  void Reset(int place);
  // For when the loss changes its scale.
  void RestartRates();

  // The steady answer is already among the mixtures. It fills in the blends.
  float Mix(std::span<const float> predictions, std::span<float> mixtures);
  // `played` is what was answered at the time. See MinimumVariance for `lateness`.
  void Learn(const StepLoss& loss, std::span<const float> predictions,
             std::span<const float> mixtures, float played, double lateness);

  // Adds each expert's part of `share` to `shares`, and returns the steady answer's. `awake` is NaN
  // for the experts that sleep.
  double AddShares(std::span<const float> awake, double share, std::span<double> shares) const;
  // The experts' weights over a long time.
  std::span<const float> ranking() const { return blends_.back().weights().values(); }

  size_t MemoryBytes() const;
  void Save(state::v1::AdaptiveMethod* state) const;
  absl::Status Load(const state::v1::AdaptiveMethod& state);

 private:
  void FindMembers();
  // The steady answer, the blends, and then the corrections.
  void Gather(std::span<const float> predictions, std::span<const float> mixtures,
              std::span<float> list) const;

  const ExpertTable& table_;
  std::array<Hedge, kBlends> blends_;
  std::vector<int> correction_places_;
  MinimumVariance weights_;

  std::vector<float> list_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_FRESH_MIXER_H_
