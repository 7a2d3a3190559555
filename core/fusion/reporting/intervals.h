#ifndef CORE_FUSION_REPORTING_INTERVALS_H_
#define CORE_FUSION_REPORTING_INTERVALS_H_

#include "core/fusion/reporting/error_window.h"
#include "core/fusion/reporting/output.h"

namespace fusion::core {

// Gives a measurement its interval: from recent errors, or before any from the sensors'
// disagreement.
class Intervals final : public Output {
 public:
  explicit Intervals(const SensorTable& sensors) : sensors_(sensors) {}

  void Configure(const v1::FusionSettings& settings) override;
  bool NeedsTrust() const override { return errors_.empty(); }
  void Complete(const Screened& screened, Decision* decision) override;
  void Learn(const LabelledStep& step) override;

  size_t MemoryBytes() const override {
    return errors_.MemoryBytes() + coasting_errors_.MemoryBytes();
  }
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state) override;

 private:
  // Of the consensus, if the sensors' errors are independent and share no bias.
  double StandardError(const Screened& screened) const;

  const SensorTable& sensors_;
  // Of the decisions, and of what would have been said had the labels stopped.
  ErrorWindow errors_;
  ErrorWindow coasting_errors_;
  double normal_half_width_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_INTERVALS_H_
