#ifndef CORE_FUSION_COMBINING_STEADY_MIXER_H_
#define CORE_FUSION_COMBINING_STEADY_MIXER_H_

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

// Gives the answer that needs no fresh label. That is a mixture of the fitted models. Until they
// answer, or in a group without them, it is one of the plain summaries such as the median.
//
// A member that kept close to the others on the labelled steps, and now leaves their median, is
// extrapolating or has been misled by a reading. It loses weight for that step.
//
// `predictions` has one entry per place of the table.
class SteadyMixer {
 public:
  // The table must outlive it.
  explicit SteadyMixer(const ExpertTable& table);

  // Follows a change of the table.
  void Follow(const ExpertTable& before);
  // For when the loss changes its scale.
  void RestartRates();

  float Mix(std::span<const float> predictions);
  // `played` is what Mix gave at the time. See ErrorAutocorrelation for `run_length`.
  void Learn(const StepLoss& loss, std::span<const float> predictions, float played,
             double run_length);
  // The standard deviation of the models at the last Mix or Learn, or 0.
  double disagreement() const { return disagreement_; }

  // Adds each expert's part of `share` to `shares`. `awake` is NaN for those that sleep.
  void AddShares(std::span<const float> awake, double share, std::span<double> shares) const;

  size_t MemoryBytes() const { return models_.MemoryBytes() + 4 * list_.size() * sizeof(float); }
  void Save(state::v1::AdaptiveMethod* state) const;
  absl::Status Load(const state::v1::AdaptiveMethod& state);

 private:
  using Floats = kernels::AlignedVector<float>;

  void FindMembers();
  // Each fills a list, with NaN for those that sleep. The first says whether any is awake.
  bool GatherModels(std::span<const float> predictions, std::vector<float>* list) const;
  void GatherSummaries(std::span<const float> predictions, Floats* list) const;
  // Both read said_, in which a model must be awake.
  double ModelsDeviation() const;
  size_t MedianMember();

  const ExpertTable& table_;
  // Indexes into the table's group experts.
  std::vector<int> model_indexes_;
  std::vector<int> summary_indexes_;
  MinimumVariance models_;
  // Over all group experts, of which only the summaries are ever awake.
  Hedge summaries_;

  double disagreement_ = 0;
  // The summaries' mixture, and then what the models say.
  std::vector<float> said_;
  std::vector<double> excess_;
  std::vector<double> votes_;
  Floats list_;
  Floats losses_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_STEADY_MIXER_H_
