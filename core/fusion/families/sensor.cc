#include <algorithm>

#include "core/fusion/families/family.h"

namespace fusion::core {
namespace {

// Each sensor, as it reads.
class SensorFamily final : public Family {
 public:
  ExpertNames Name() override { return {.of_each_sensor = {"sensor"}}; }

  void Predict(const StepInputs& step, Predictions predictions) override {
    std::ranges::copy(step.offsets, predictions.row(0).begin());
  }

  std::string Describe(const Expert& expert, const SensorNames& names) const override {
    return names.Name(expert.sensors[0]);
  }

  double Evaluate(const Expert& expert, const StepInputs& step) const override {
    return step.scaled[expert.sensors[0]];
  }
};

}  // namespace

std::unique_ptr<Family> NewSensorFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SensorFamily>();
}

}  // namespace fusion::core
