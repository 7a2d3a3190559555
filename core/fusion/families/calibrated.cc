#include <algorithm>
#include <array>
#include <cmath>

#include "core/fusion/families/family.h"

namespace fusion::core {
namespace {

// Each sensor in each of its calibrated views, and summaries of those.
class CalibratedFamily final : public Family {
 public:
  explicit CalibratedFamily(const FamilyContext& context) : context_(context) {}

  ExpertNames Name() override {
    return {.needs_labels = true,
            .of_group = {{.name = "mean of newest_shifted"},
                         {.name = "mean of recent_shifted"},
                         {.name = "mean of shifted", .role = Role::kSummary},
                         {.name = "mean of recent_fitted"},
                         {.name = "mean of fitted", .role = Role::kSummary},
                         {.name = "median of newest_shifted"},
                         {.name = "median of recent_shifted"},
                         {.name = "median of shifted", .role = Role::kSummary},
                         {.name = "median of recent_fitted"},
                         {.name = "median of fitted", .role = Role::kSummary},
                         {.name = "consensus of fitted", .role = Role::kSummary},
                         {.name = "pooled", .role = Role::kSummary}},
            .of_each_sensor = {"newest_shifted", "recent_shifted", "shifted", "recent_fitted",
                               "fitted"}};
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    predictions.Set(kPooled, step.pooled - step.centre);
    if (!predictions.has_rows()) return;
    std::array<std::span<float>, kViews> rows;
    for (int view = 0; view < kViews; ++view) rows[view] = predictions.row(view);
    std::array<float, kViews> sums = {};
    int count = 0;
    const int slots = context_.calibrator.slots();
    for (SensorId id = 0; id < slots; ++id) {
      const Calibration& calibration = context_.calibrator[id];
      if (std::isnan(step.values[id]) || !calibration.known()) continue;
      const std::array<double, kViews> views = calibration.Views(step.values[id]);
      for (int view = 0; view < kViews; ++view) {
        const auto offset = static_cast<float>(views[view] - step.centre);
        sums[view] += rows[view][id] = std::clamp(offset, step.bounds.low, step.bounds.high);
      }
      ++count;
    }
    if (count == 0) return;
    for (int view = 0; view < kViews; ++view) {
      predictions.Set(kMeans + view, sums[view] / count);
      predictions.Set(kMedians + view, kernels::Median(std::span<const float>(rows[view])));
    }
    predictions.Set(kConsensus, kernels::Mean(step.trust, rows[kLastingFitted]));
  }

  // Steps from before the first label can go on coming for days. If no calibrated expert were
  // scored on them, the raw ones would keep their weight all that time. So the slowest is asked.
  void PredictAfterwards(const StepInputs& step, Predictions predictions) override {
    if (context_.labels.count() <= tuning::kWarmUp) return;
    predictions.Set(kPooled,
                    context_.domain.Clamp(context_.calibrator.Pooled(step.values)) - step.centre);
  }

  void Attribute(int group_expert, double share, Attribution* attribution) const override {
    if (group_expert == kConsensus) return attribution->ByTrust(share);
    if (group_expert != kPooled) return attribution->Equally(share);
    attribution->InProportion(share, context_.calibrator.PooledWeights());
  }

 private:
  // Indexes of its group experts.
  static constexpr int kMeans = 0;
  static constexpr int kMedians = kViews;
  static constexpr int kConsensus = 2 * kViews;
  static constexpr int kPooled = kConsensus + 1;

  FamilyContext context_;
};

}  // namespace

std::unique_ptr<Family> NewCalibratedFamily(const FamilyContext& context) {
  return std::make_unique<CalibratedFamily>(context);
}

}  // namespace fusion::core
