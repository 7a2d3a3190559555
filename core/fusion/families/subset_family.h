#ifndef CORE_FUSION_FAMILIES_SUBSET_FAMILY_H_
#define CORE_FUSION_FAMILIES_SUBSET_FAMILY_H_

#include <algorithm>
#include <array>
#include <cmath>

#include "core/fusion/families/family.h"
#include "core/fusion/families/statistics.h"

namespace fusion::core {

// A statistic of each subset of the base. A subset sleeps when any of its sensors does.
template <typename Statistic>
class SubsetFamily final : public Family {
 public:
  ExpertNames Name() override { return {.of_subsets = Statistic::kName}; }

  void Predict(const StepInputs& step, Predictions predictions) override {
    const std::span<const SensorId> sensors = predictions.table().subset_base();
    std::array<float, kMaxBaseSize> base = {};
    for (size_t i = 0; i < sensors.size(); ++i) base[i] = step.offsets[sensors[i]];
    for (const SubsetSection& section : predictions.places().subsets) {
      if (section.subset_size == 2) {
        PredictPairs(base.data(), sensors.size(), predictions.subsets(section));
      } else {
        PredictLarger(base.data(), predictions.table().members(section), section.subset_size,
                      predictions.subsets(section));
      }
    }
  }

  double Evaluate(const Expert& expert, const StepInputs& step) const override {
    std::array<double, kLargestSubset> members;
    for (size_t i = 0; i < expert.sensors.size(); ++i) members[i] = step.scaled[expert.sensors[i]];
    return Statistic::Of(std::span<const double>(members.data(), expert.sensors.size()));
  }

 private:
  // The kernel writes past its last pair, where other experts lie.
  static void PredictPairs(const float* base, int size, std::span<float> pairs) {
    std::array<float, kernels::kBlock> behind;
    std::copy_n(pairs.data() + pairs.size(), behind.size(), behind.begin());
    kernels::Pairs(Statistic::kOfPairs, base, size, pairs.data());
    std::ranges::copy(behind, pairs.data() + pairs.size());
  }

  static void PredictLarger(const float* base, const uint8_t* member, int subset_size,
                            std::span<float> subsets) {
    std::array<float, kLargestSubset> members;
    for (float& prediction : subsets) {
      bool awake = true;
      for (int i = 0; i < subset_size; ++i) awake &= !std::isnan(members[i] = base[*member++]);
      if (awake) prediction = Statistic::Of(std::span<const float>(members.data(), subset_size));
    }
  }
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_SUBSET_FAMILY_H_
