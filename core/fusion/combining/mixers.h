#ifndef CORE_FUSION_COMBINING_MIXERS_H_
#define CORE_FUSION_COMBINING_MIXERS_H_

#include <array>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/combining/hedge.h"
#include "core/fusion/families/expert_table.h"

namespace fusion::state::v1 {
class AdaptiveMethod;
}

namespace fusion::core {

// The two levels of weights of the adaptive preset.
//
// Weighting by the gradient finds blends that beat every expert, but swings when labels are late.
// Forgetting helps after a change, and hurts otherwise. So four mixers weigh all experts, and a
// second level weighs those four beside the finalists. The steady mixer weighs only the group
// experts that need no fresh label.
//
// `predictions` has one entry per place of the table, and `mixtures` one for each of kNames.
class Mixers {
 public:
  static constexpr int kFirstLevel = 4;
  static constexpr int kSteady = kFirstLevel;
  // Their identities in stored state.
  static constexpr std::array<const char*, kSteady + 1> kNames = {
      "recent leader", "lasting leader", "recent blend", "lasting blend", "steady"};

  // The table must outlive them.
  explicit Mixers(const ExpertTable& table);

  // Follows a change of the table. An expert that is in both keeps its weights.
  void Follow(const ExpertTable& before);
  void Reset(int place);
  // See Hedge.
  void RestartRates();

  float MixSteady(std::span<const float> predictions);
  // Fills in the first level's mixtures, and returns the second level's.
  float Mix(std::span<const float> predictions, std::span<float> mixtures);

  // `played` is what was answered at the time. See ErrorAutocorrelation for `run_length`.
  void Learn(const StepLoss& loss, std::span<const float> predictions,
             std::span<const float> mixtures, float played, double run_length);

  // Each expert's share of the second level's answer, or of the steady mixer's. `awake` is NaN for
  // the experts that are asleep.
  std::vector<double> Shares(std::span<const float> awake, bool steady) const;
  // The weights that rank the experts by their own loss, over a long time.
  std::span<const float> ranking() const { return first_level_[1].weights().values(); }

  void Save(state::v1::AdaptiveMethod* state) const;
  absl::Status Load(const state::v1::AdaptiveMethod& state);

 private:
  using Floats = kernels::AlignedVector<float>;

  // The second level and the steady mixer weigh a list of the group experts and then the mixtures.
  // Each has a mask for it, which is 0 where it weighs the entry, and else NaN.
  void FindMasks();
  void Gather(std::span<const float> predictions, std::span<const float> mixtures,
              const Floats& mask, Floats* list) const;

  const ExpertTable& table_;
  std::array<Hedge, kFirstLevel> first_level_;
  Hedge top_;
  Hedge steady_;
  Floats top_mask_;
  Floats steady_mask_;

  Floats list_;
  Floats list_losses_;
  Floats losses_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_MIXERS_H_
