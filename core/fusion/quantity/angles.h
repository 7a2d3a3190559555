#ifndef CORE_FUSION_QUANTITY_ANGLES_H_
#define CORE_FUSION_QUANTITY_ANGLES_H_

#include <vector>

#include "core/fusion/quantity/quantity.h"

namespace fusion::core {

// Unwraps values that repeat with a period. Each reading is moved by whole periods to lie nearest
// the step's circular mean (Mardia and Jupp, 2000), and that mean to lie nearest the last one. So
// the plain values go on past the period without a jump. A reading that the filter refuses is a
// gap.
class Angles final : public Quantity {
 public:
  explicit Angles(double period) : period_(period) {}

  ReadingFilter Configure(const ReadingFilter& reported) override;
  Step ToPlain(const Step& step) override;
  // The value is from 0 up to the period. The interval stays around it, and so may pass either end.
  void FromPlain(Decision* decision) override;
  double LabelToPlain(int64_t /*step*/, double /*published*/, double plain, double label) override {
    return filter_.Allows(label) ? Nearest(label, plain) : kMissing;
  }

  bool transforms() const override { return true; }
  double period() const override { return period_; }

  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state, int slots) override;

 private:
  double Nearest(double angle, double target) const;

  double period_;
  ReadingFilter filter_;
  double mean_ = 0;
  std::vector<double> values_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_QUANTITY_ANGLES_H_
