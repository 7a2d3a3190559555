#ifndef CORE_FUSION_QUANTITY_QUANTITY_H_
#define CORE_FUSION_QUANTITY_QUANTITY_H_

#include <cstddef>
#include <memory>

#include "absl/status/status.h"
#include "core/fusion/quantity/reading_filter.h"
#include "core/model/pending_step.h"
#include "core/model/step.h"
#include "fusion/v1/fusion_settings.pb.h"

namespace fusion::state::v1 {
class Fuser;
}

namespace fusion::core {

// Turns angles or running totals into the plain numbers that the other stages fuse, and turns the
// decision back. The base class is for values that are plain already.
class Quantity {
 public:
  virtual ~Quantity() = default;

  // Takes the filter for readings as they are reported, and returns that for the plain ones.
  virtual ReadingFilter Configure(const ReadingFilter& reported) { return reported; }
  // Makes room for the slot, and forgets who had it.
  virtual void Reset(SensorId /*id*/) {}

  // The result lasts until the next call.
  virtual Step ToPlain(const Step& step) { return step; }
  // Takes the decision for the last step of ToPlain, if that has one.
  virtual void FromPlain(Decision* /*decision*/) {}
  // The label of a step that was published as `published`, where `plain` was decided. NaN if it
  // teaches nothing.
  virtual double LabelToPlain(int64_t /*step*/, double /*published*/, double /*plain*/,
                              double label) {
    return label;
  }

  // Whether the plain values differ from the reported ones, so that a step must keep both.
  virtual bool transforms() const { return false; }
  // Plain values wrap at this, so their level means nothing. Infinite if they do not.
  virtual double period() const { return HUGE_VAL; }

  virtual size_t MemoryBytes() const { return 0; }
  virtual void Save(state::v1::Fuser* /*state*/) const {}
  virtual absl::Status Load(const state::v1::Fuser& /*state*/, int /*slots*/) {
    return absl::OkStatus();
  }
};

// Moves a decision's value, its interval and its quantiles by the same amount, to `value`.
inline void MoveDecision(double value, Decision* decision) {
  const auto move = [&](double& bound) { bound = value + (bound - decision->value); };
  move(decision->low);
  move(decision->high);
  for (Quantile& quantile : decision->quantiles) move(quantile.value);
  decision->value = value;
}

}  // namespace fusion::core

#endif  // CORE_FUSION_QUANTITY_QUANTITY_H_
