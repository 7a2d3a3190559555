#ifndef CORE_FUSION_COMBINING_COMBINER_H_
#define CORE_FUSION_COMBINING_COMBINER_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/families/attribution.h"
#include "core/fusion/families/experts.h"
#include "core/fusion/families/step_inputs.h"
#include "core/fusion/screening/screen.h"

namespace fusion::core {

// Weighs the experts' predictions into one value, and learns the weights from labels. It refers to
// settings, experts and a label history, which must outlive it.
class Combiner {
 public:
  virtual ~Combiner() = default;

  // Follows a change of the settings, or of the experts from those of `before`.
  virtual void Follow(const ExpertTable& before) = 0;
  // Follows that when a slot is given to a newcomer, or given up.
  virtual void Forget(SensorId id) = 0;

  // Follows Experts::Predict.
  virtual Answer Combine(const StepInputs& step) = 0;
  // The value near which a labelled step's predictions should be centred.
  virtual double ScoringCentre(double decision, double label) const = 0;
  // Follows Experts::Recall, and sets the step's `steady`, `disagreement` and `ranking`.
  virtual void Learn(LabelledStep* step) = 0;

  virtual v1::Mode mode() const = 0;
  virtual std::string ModeReason() const = 0;
  virtual Screen::Needs needs() const = 0;
  // Each expert's share of the decisions lately, by place. It also passes them on to the sensors.
  virtual std::vector<double> Attribute(Attribution* attribution) const = 0;

  virtual size_t MemoryBytes() const = 0;
  virtual void Save(state::v1::Fuser* state) const = 0;
  // Follows Experts::Load.
  virtual absl::Status Load(const state::v1::Fuser& state) = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_COMBINER_H_
