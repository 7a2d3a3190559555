#include "core/fusion/families/family.h"

namespace fusion::core {
namespace {

// The mean of all sensors, weighted by how closely each follows the others.
class ConsensusFamily final : public Family {
 public:
  ExpertNames Name() override {
    return {.of_group = {{.name = "consensus", .role = Role::kSummary}}};
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    predictions.Set(0, step.consensus);
  }

  void Attribute(int /*group_expert*/, double share, Attribution* attribution) const override {
    attribution->ByTrust(share);
  }
};

}  // namespace

std::unique_ptr<Family> NewConsensusFamily(const FamilyContext& /*context*/) {
  return std::make_unique<ConsensusFamily>();
}

}  // namespace fusion::core
